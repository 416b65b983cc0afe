import { readFile } from 'node:fs/promises';
import t from 'tap';
import { startApp } from '../../support/app.js';

const token = 'for-the-docs';
const { send, get } = await startApp(t, { demo: true, token });
const { body: document } = await get('/openapi.json');

t.test('openapi/openapi.json is what the server serves', async (t) => {
  const committed = JSON.parse(
    await readFile(new URL('../../../openapi/openapi.json', import.meta.url), 'utf8'),
  );
  t.equal(committed.servers[0].url, 'http://127.0.0.1:3000', 'a generated client has an address');
  for (const served of [document, (await get('/docs/json')).body])
    t.equal(served.servers[0].url, '/', 'the served document points at its own server');
  const asFile = { ...document, servers: document.servers.slice(1) };
  t.ok(JSON.stringify(committed) === JSON.stringify(asFile), 'if this fails, run "npm run openapi"');
  t.match(await get('/'), { status: 302, headers: { location: '/docs' } });
});

t.test('every operation is described, and every example works on the demo', async (t) => {
  for (const [path, operations] of Object.entries(document.paths)) {
    for (const [method, { summary, description, parameters = [], requestBody }] of Object.entries(
      operations,
    )) {
      t.ok(summary && description, `${method} ${path} is described`);
      const filled = parameters.filter(({ example }) => example !== undefined);
      const query = new URLSearchParams(
        filled.filter((p) => p.in === 'query').map((p) => [p.name, p.example]),
      );
      const url = `${path.replace('{id}', encodeURIComponent(filled[0]?.example))}?${query}`;
      const content = requestBody?.content['application/json'];
      const examples = Object.values(
        content?.examples ?? [{ value: content?.example ?? content?.schema.example }],
      );
      for (const { value } of examples) {
        const { status, text } = await send(method, url, value, { authorization: `Bearer ${token}` });
        // The demo has nothing in quarantine and no earlier version.
        if (/^\/(quarantine|model)\/.*{id}/.test(path)) t.match(text, /(entry|version)_not_found/);
        else t.ok(status < 300, `${method} ${url}`, { text });
        if (path === '/select' || path === '/revenue') t.ok(JSON.parse(text).expectedRevenue > 0);
      }
    }
  }
});
