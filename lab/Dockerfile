# The image of a Compose lab, built in the root of a checkout. Both targets hold what scripts/stage-image.sh gathers:
#   source   compiles everything, and needs only Docker
#   dist     takes dist/image from `make image`, and needs no registry

FROM scratch AS base
ENV PATH=/opt/nhub:/bin
COPY LICENSE /opt/nhub/
CMD ["nhub", "--help"]

# The classic builder runs every stage above its target. So this one comes first, and its pattern may match nothing.
FROM base AS dist
COPY .dockerignore dist/imag[e] /

FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /src
COPY scripts/install-deps.sh scripts/
RUN scripts/install-deps.sh image
COPY . .
RUN make image

FROM base AS source
COPY --from=build /src/dist/image /
