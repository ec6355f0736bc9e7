"""Writes customers.csv: the accounts of an invented software vendor, with planted errors.

zip -> city fails on 12 rows, plan -> monthly_price on 7, and state -> sales_region on 20.
"""

import csv
import datetime
import random
import sys
from pathlib import Path

ROWS = 2000
STATES = {
    "MA": ("Massachusetts", "East", 1, ["Alder Falls", "Brookhollow", "North Wexley"]),
    "NY": ("New York", "East", 12, ["Port Ellery", "Dunmore Hill", "Saltmarsh"]),
    "GA": ("Georgia", "South", 30, ["Peach Hollow", "Fort Amsel", "Calloway"]),
    "TX": ("Texas", "South", 76, ["Red Mesa", "San Telmo", "Larkspur Flats"]),
    "OH": ("Ohio", "Central", 44, ["Millbrook", "East Varden", "Tanner Lake"]),
    "CO": ("Colorado", "Central", 80, ["Silver Notch", "Aspen Fork"]),
    "CA": ("California", "West", 94, ["Santa Brisa", "Point Marlo", "Oak Terrace"]),
    "OR": ("Oregon", "West", 97, ["Cedar Landing", "Fernridge"]),
}
PLANS = {"Starter": "9.00", "Team": "29.00", "Business": "79.00", "Enterprise": "249.00"}
INDUSTRIES = ["Retail", "Health", "Education", "Finance", "Logistics", "Media", ""]


def customers() -> list[dict[str, str]]:
    draw = random.Random(7)
    places = [
        (f"{prefix:02}{100 * town + 7 * district + 101}", city, state)
        for state, (_, _, prefix, cities) in STATES.items()
        for town, city in enumerate(cities)
        for district in range(draw.randint(2, 4))
    ]
    rows = []
    for number in range(ROWS):
        zip_code, city, state = draw.choice(places)
        [plan] = draw.choices(list(PLANS), weights=[8, 6, 3, 1])
        signed_up = datetime.date(2023, 1, 1) + datetime.timedelta(draw.randrange(1000))
        rows.append(
            {
                "customer_id": f"C{10001 + number}",
                "signed_up": signed_up.isoformat(),
                "industry": draw.choice(INDUSTRIES),
                "zip": zip_code,
                "city": city,
                "state": state,
                "state_name": STATES[state][0],
                "sales_region": STATES[state][1],
                "country": "US",
                "plan": plan,
                "monthly_price": PLANS[plan],
            }
        )
    plant_errors(rows, draw)
    return rows


def plant_errors(rows: list[dict[str, str]], draw: random.Random) -> None:
    slips = [str.upper, str.lower, lambda city: city + " ", lambda city: city[:-2] + city[-1]]
    in_few_towns = [row for row in rows if row["zip"] in ("01101", "12101", "76201", "94101")]
    for row in draw.sample(in_few_towns, 12):
        row["city"] = draw.choice(slips)(row["city"])
    for row in draw.sample([row for row in rows if row["plan"] == "Team"], 7):
        row["monthly_price"] = "25.00"  # last year's price
    for row in draw.sample([row for row in rows if row["state"] == "CO"], 20):
        row["sales_region"] = "West"  # a territory that moved


if __name__ == "__main__":
    target = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("customers.csv")
    with target.open("w", newline="") as file:
        table = customers()
        writer = csv.DictWriter(file, table[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(table)
