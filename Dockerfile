FROM python:3.11-slim

# tini reaps the solver processes that are killed, and passes signals on.
# Debian drops old package versions, so a pin would break the build.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends tini \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /app
COPY requirements.txt requirements-cluster.txt ./
RUN pip install --no-cache-dir -r requirements.txt -r requirements-cluster.txt

COPY . .
# Any user id may use /cache, and makes a private folder in it.
RUN pip install --no-cache-dir --no-deps . \
    && teletraffic compile \
    && useradd --uid 10001 --no-create-home lab \
    && install -d -m 1777 /cache

ENV TELETRAFFIC_CACHE_DIR=/cache PORT=8050 PYTHONUNBUFFERED=1
USER 10001

VOLUME /cache
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import os, urllib.request as r; r.urlopen(f'http://127.0.0.1:{os.environ[\"PORT\"]}/healthz', timeout=8)"]
ENTRYPOINT ["tini", "--", "teletraffic"]
CMD ["serve", "--host", "0.0.0.0"]
