-- For psql, in a folder that holds customers.csv.
CREATE TABLE customers (
    customer_id text PRIMARY KEY,
    signed_up date,
    industry text,
    zip text,
    city text,
    state text,
    state_name text,
    sales_region text,
    country text,
    plan text,
    monthly_price numeric(6, 2)
);
\copy customers FROM 'customers.csv' WITH (FORMAT csv, HEADER)

\getenv reader_password READER_PASSWORD
CREATE ROLE reader LOGIN PASSWORD :'reader_password';
ALTER ROLE reader SET default_transaction_read_only = on;
GRANT SELECT ON customers TO reader;
