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
RUN pip install --no-cache-dir --no-deps . \
    && useradd --uid 10001 --no-create-home lab \
    && install -d -o lab -m 0700 /cache /numba

ENV TELETRAFFIC_CACHE_DIR=/cache NUMBA_CACHE_DIR=/numba PYTHONUNBUFFERED=1
USER 10001
RUN teletraffic compile

VOLUME /cache
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8050/healthz', timeout=8)"]
ENTRYPOINT ["tini", "--", "teletraffic"]
CMD ["serve", "--host", "0.0.0.0"]
