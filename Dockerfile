# Run `npm run build` first. The bundle is plain JavaScript and nothing is run here,
# so one machine builds every architecture without emulation or a network.
ARG BASE_IMAGE=node:24-bookworm-slim
FROM ${BASE_IMAGE}

LABEL org.opencontainers.image.title="telegraf-arc-operator" \
      org.opencontainers.image.licenses="Apache-2.0"

COPY dist /app

# A number, so that the kubelet can check runAsNonRoot. Any other id works too: nothing is written to disk.
USER 65532:65532
ENTRYPOINT ["node", "/app/telegraf-arc.js"]
CMD ["run"]
