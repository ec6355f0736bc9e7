"""The study's results as JSON and CSV. Keys and columns are only ever added."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from afdsql._output import csv_format
from afdsql._output.json_format import FORMAT_VERSION, dumps
from afdsql._study import NAMES
from afdsql._study.evaluate import Evaluation, Outcome, Pool
from afdsql._study.pollute import Pollution
from afdsql._study.ranking import Ranking, traits

if TYPE_CHECKING:
    from afdsql._study.sensitivity import Sensitivity


def sensitivity_json(result: "Sensitivity") -> str:
    benchmarks = {
        benchmark: [
            {
                "step": step.step,
                "value": step.value,
                "lhs_uniqueness": step.lhs_uniqueness,
                "separation": step.separation,
                "mean_with": step.mean_with,
                "mean_without": step.mean_without,
            }
            for step in steps
        ]
        for benchmark, steps in result.benchmarks.items()
    }
    return dumps(
        {"format_version": FORMAT_VERSION, **asdict(result.settings), "benchmarks": benchmarks}
    )


def sensitivity_csv(result: "Sensitivity") -> str:
    return csv_format.table(
        ["benchmark", "step", "value", "lhs_uniqueness", *NAMES],
        (
            [benchmark, step.step, step.value, step.lhs_uniqueness, *step.separation.values()]
            for benchmark, steps in result.benchmarks.items()
            for step in steps
        ),
    )


def evaluation_json(result: Evaluation) -> str:
    document = {
        "format_version": FORMAT_VERSION,
        "source": result.source,
        "truth": result.truth,
        "alpha": result.alpha,
        "notes": result.notes,
        **_pool(result.clean, in_full=True),
    }
    if result.seed is not None:
        document["seed"] = result.seed
        document["polluted"] = [
            {"kind": kind, "rate": rate, **_pool(pool, in_full=False)}
            for (kind, rate), pool in result.polluted.items()
        ]
        document["winning_numbers"] = result.winning_numbers()
    return dumps(document)


def evaluation_csv(result: Evaluation) -> str:
    header = [
        *("kind", "rate", "table", "measure", "candidates", "true_dependencies", "auc_pr"),
        *("rank_at_max_recall", "misranked", "misranked_lhs_uniqueness", "misranked_rhs_skew"),
        "lowest_rank",
    ]
    rows = []
    for (kind, rate), pool in {("clean", 0.0): result.clean, **result.polluted}.items():
        pooled = [("", pool.pooled)] if len(result.clean.tables) > 1 else []
        for table, outcome in [*pooled, *pool.tables.items()]:
            lowest = min((one.rank_at_max_recall for one in outcome.rankings.values()), default=0)
            rows += [
                [
                    *(kind, rate, table, name, len(outcome.candidates), outcome.true, one.auc_pr),
                    one.rank_at_max_recall,
                    *traits(one.misranked),
                    one.rank_at_max_recall == lowest,
                ]
                for name, one in outcome.rankings.items()
            ]
    return csv_format.table(header, rows)


def pollution_json(result: Pollution) -> str:
    plan = result.plan
    return dumps(
        {
            "format_version": FORMAT_VERSION,
            **{key: getattr(result, key) for key in ("source", "table", "kind", "rate", "seed")},
            "rows": result.rows,
            "output": str(result.output),
            "truth_output": str(result.truth_output),
            "polluted": [{**one._asdict(), "errors_added": plan.errors} for one in plan.chosen],
            "omitted": [{**one._asdict(), "reason": why} for one, why in plan.omitted.items()],
            "violated": [one._asdict() for one in result.violated],
        }
    )


def _pool(pool: Pool, *, in_full: bool) -> dict[str, Any]:
    tables = {name: _outcome(table, in_full) for name, table in pool.tables.items()}
    return {**_outcome(pool.pooled, in_full), "tables": tables}


def _outcome(outcome: Outcome, in_full: bool) -> dict[str, Any]:
    return {
        "candidates": len(outcome.candidates),
        "true_dependencies": outcome.true,
        "true_candidates": traits(one for one in outcome.candidates if one.true)._asdict(),
        "false_candidates": traits(one for one in outcome.candidates if not one.true)._asdict(),
        "measures": {name: _ranking(outcome.rankings.get(name), name, in_full) for name in NAMES},
    }


def _ranking(ranking: Ranking | None, measure: str, in_full: bool) -> dict[str, Any]:
    if ranking is None:
        return {"auc_pr": None, "rank_at_max_recall": None}
    document: dict[str, Any] = {
        "auc_pr": ranking.auc_pr,
        "rank_at_max_recall": ranking.rank_at_max_recall,
        "misranked": traits(ranking.misranked)._asdict(),
    }
    if in_full:
        document["curve"] = [point._asdict() for point in ranking.curve]
        document["misranked"]["dependencies"] = [
            {
                "table": one.table,
                "lhs": [one.lhs],
                "rhs": [one.rhs],
                "score": one.scores[measure],
                "lhs_uniqueness": one.lhs_uniqueness,
                "rhs_skew": one.rhs_skew,
            }
            for one in ranking.misranked
        ]
    return document
