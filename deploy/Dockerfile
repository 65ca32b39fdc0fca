# Any Debian image will do that has Python 3.11 or later as `python`, with venv and its headers.
ARG BASE=python:3.11.13-slim-bookworm

FROM ${BASE} AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
WORKDIR /source
COPY pyproject.toml setup.py constraints.txt README.md ./
COPY services services
COPY shared shared
COPY apps apps
RUN python -m venv /opt/curbstone \
    && CURBSTONE_COMPILE=1 /opt/curbstone/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM ${BASE}
COPY --from=build /opt/curbstone /opt/curbstone
RUN useradd --uid 10001 --create-home curbstone
ENV PATH=/opt/curbstone/bin:$PATH CURBSTONE_HOST=0.0.0.0 CURBSTONE_PORT=8000
USER 10001
WORKDIR /home/curbstone
EXPOSE 8000 9878
ENTRYPOINT ["curbstone"]
CMD ["serve"]
