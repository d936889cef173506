FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY platform platform
COPY workers workers
COPY web web
RUN python -m venv /opt/chargesweep \
    && /opt/chargesweep/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim-bookworm
# The font lets exported figures show Chinese, Japanese and Korean labels.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-noto-cjk \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 chargesweep \
    && install -d -o chargesweep /home/chargesweep/.cache
COPY --from=build /opt/chargesweep /opt/chargesweep
ENV PATH=/opt/chargesweep/bin:$PATH
USER chargesweep
WORKDIR /home/chargesweep
EXPOSE 8000
CMD ["chargesweep", "--help"]
