# PostgreSQL with the example table, and afdsql checking it on a schedule.
#
#   OWNER_PASSWORD=... READER_PASSWORD=... docker compose up --build
services:
  postgres:
    image: postgres:17
    environment:
      POSTGRES_DB: shop
      POSTGRES_PASSWORD: ${OWNER_PASSWORD:?choose a password for the owner}
      READER_PASSWORD: ${READER_PASSWORD:?choose a password for afdsql}
    ports:
      - "127.0.0.1:${POSTGRES_PORT:-5432}:5432"
    working_dir: /seed
    volumes:
      - ./examples/customers.csv:/seed/customers.csv:ro
      - ./examples/docker/seed.sql:/docker-entrypoint-initdb.d/seed.sql:ro
    healthcheck:
      # Over TCP, which the server opens only once the seed has run.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=postgres"]
      interval: 2s
      retries: 30

  afdsql:
    build:
      context: .
      dockerfile: examples/docker/Dockerfile
    command: ["sh", "/checks/schedule.sh"]
    environment:
      WAREHOUSE: postgresql://reader@postgres/shop
      PGPASSWORD: ${READER_PASSWORD:?choose a password for afdsql}
      HISTORY: /history/history.sqlite
      EVERY_SECONDS: ${EVERY_SECONDS:-3600}
    depends_on:
      postgres:
        condition: service_healthy
    user: "10001:10001"
    init: true
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    tmpfs: [/tmp]
    volumes:
      - ./examples/docker:/checks:ro
      - history:/history

volumes:
  history:
