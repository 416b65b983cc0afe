// The image's health check, since it has no curl.
const port = process.env.BIDSIEVE_PORT ?? 3000;
const response = await fetch(`http://127.0.0.1:${port}/healthz`).catch(() => undefined);
process.exit(response?.ok ? 0 : 1);
