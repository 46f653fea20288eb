# Build from the top of the checkout: docker build -f deploy/Dockerfile -t rtatlas:0.1.0 .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY scripts/build_hook.py scripts/
COPY estimators estimators
COPY publish publish
COPY batch batch
COPY rtatlas rtatlas
RUN python -m venv /opt/rtatlas && /opt/rtatlas/bin/pip install --no-cache-dir -c constraints.txt ".[s3]" \
    && /opt/rtatlas/bin/pip install --no-cache-dir -c constraints.txt --no-deps giso

FROM python:3.11-slim
RUN groupadd --gid 10001 rtatlas \
    && useradd --uid 10001 --gid 10001 --home-dir /var/cache/rtatlas --no-create-home rtatlas \
    && install -d -o rtatlas -g rtatlas /var/lib/rtatlas /var/cache/rtatlas
COPY --from=build /opt/rtatlas /opt/rtatlas
ENV PATH=/opt/rtatlas/bin:$PATH \
    RTATLAS_CACHE=/var/cache/rtatlas \
    NUMBA_CACHE_DIR=/var/cache/rtatlas/numba
# A number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /var/lib/rtatlas
VOLUME ["/var/lib/rtatlas", "/var/cache/rtatlas"]
ENTRYPOINT ["rtatlas"]
# For the live feeds: docker run IMAGE atlas --out /var/lib/rtatlas --log-format json
CMD ["run", "--out", "/var/lib/rtatlas", "--log-format", "json"]
