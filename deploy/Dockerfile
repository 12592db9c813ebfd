# From the repository's root: docker build --file deploy/Dockerfile --tag railwatch .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/railwatch \
    && /opt/railwatch/bin/pip install --no-cache-dir --constraint requirements.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home --home-dir /var/lib/railwatch railwatch
COPY --from=build /opt/railwatch /opt/railwatch
# The dashboard then needs RAILWATCH_SERVE__TOKEN or RAILWATCH_SERVE__ALLOW_ANONYMOUS.
ENV PATH=/opt/railwatch/bin:$PATH \
    RAILWATCH_SERVE__HOST=0.0.0.0 \
    RAILWATCH_WORKER__HOST=0.0.0.0 \
    NUMBA_CACHE_DIR=/tmp/numba \
    MPLCONFIGDIR=/tmp/matplotlib
USER 10001
WORKDIR /var/lib/railwatch
EXPOSE 8080 8081
ENTRYPOINT ["railwatch"]
CMD ["run"]
