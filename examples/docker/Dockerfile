FROM python:3.12-slim
COPY pyproject.toml README.md LICENSE /source/
COPY afdsql /source/afdsql
# A new volume takes its owner from the folder that it covers.
RUN pip install --no-cache-dir "/source[postgres]" \
    && useradd --uid 10001 afdsql \
    && install -d -o afdsql /history
USER 10001
CMD ["afdsql", "--help"]
