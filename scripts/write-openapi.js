// Writes openapi/openapi.json from the routes' schemas.
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildApp } from '#dist/http/app.js';
import { standaloneDocument } from '#dist/http/routes/docs.js';
import { startService } from '#dist/service/service.js';
import { DEFAULT_SETTINGS } from '#dist/service/settings.js';
import { openStore } from '#dist/store/open.js';

const folder = await mkdtemp(join(tmpdir(), 'bidsieve-openapi-'));
const store = await openStore({ data: folder });
const service = startService(store, DEFAULT_SETTINGS);
try {
  const { app } = await buildApp(service);
  const target = new URL('../openapi/openapi.json', import.meta.url);
  await mkdir(new URL('.', target), { recursive: true });
  await writeFile(target, `${JSON.stringify(standaloneDocument(app), null, 2)}\n`);
} finally {
  await service.close();
  await store.close();
  await rm(folder, { recursive: true });
}
