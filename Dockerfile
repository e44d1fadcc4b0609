FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json bundle-page.js bundle-server.js compile-kernels.js LICENSE ./
COPY proto proto
COPY src src
RUN npm run build
RUN npm prune --omit=dev --ignore-scripts

FROM node:24-slim
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/proto proto
COPY --from=build /app/dist dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/gaugehouse && install -d -o node -g node /data /backups

# The user `node`, by number, which is how Kubernetes can tell that it is not root.
USER 1000:1000
ENV GAUGEHOUSE_HOST=0.0.0.0 GAUGEHOUSE_DATA_DIR=/data
VOLUME /data
EXPOSE 9201 6380 2003 2003/udp 2004 8089 8089/udp 8125 8125/udp
HEALTHCHECK --interval=10s --start-period=1m \
  CMD ["node", "-e", "fetch('http://127.0.0.1:9201/-/ready').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["gaugehouse"]
CMD ["serve"]
