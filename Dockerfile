ARG PYTHON_IMAGE=python:3.11.14-slim-bookworm

FROM ${PYTHON_IMAGE} AS build
ARG EXTRAS=bacnet,modbus,sparkplug,haystack,opcua
WORKDIR /src
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY connectors connectors
COPY models models
COPY twin twin
# Versions are pinned by constraints.txt.
# hadolint ignore=DL3013
RUN python3 -m venv /opt/hvac-twin \
    && /opt/hvac-twin/bin/pip install --no-cache-dir --constraint constraints.txt ".[${EXTRAS}]"

FROM ${PYTHON_IMAGE}
RUN useradd --uid 10001 --user-group --home-dir /data --shell /usr/sbin/nologin twin \
    && install -d -o twin -g twin /data
COPY --from=build /opt/hvac-twin /opt/hvac-twin
ENV PATH=/opt/hvac-twin/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    HVAC_TWIN_DATA_DIR=/data \
    HVAC_TWIN_CACHE=/data/cache
USER 10001:10001
WORKDIR /site
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=10s --start-period=2m \
    CMD ["python3", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8080, timeout=8); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["hvac-twin"]
CMD ["run", "site.toml"]
