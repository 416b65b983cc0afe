FROM node:24-slim AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts scripts
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-slim
WORKDIR /app
COPY --from=build /build/package.json ./
COPY --from=build /build/node_modules node_modules
COPY --from=build /build/dist dist
COPY LICENSE deploy/health-check.js ./
# Without BIDSIEVE_REDIS the store is ./bidsieve-data: mount a volume there.
RUN install -d -o node -g node bidsieve-data
USER node
# Listening beyond loopback needs BIDSIEVE_TOKEN, which is given when the container is run.
ENV NODE_ENV=production BIDSIEVE_HOST=0.0.0.0 BIDSIEVE_PORT=3000
EXPOSE 3000
HEALTHCHECK --interval=10s --timeout=3s --start-period=30s CMD ["node", "health-check.js"]
ENTRYPOINT ["node", "dist/cli/main.js"]
CMD ["serve"]
