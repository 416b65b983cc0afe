import { readFile } from 'node:fs/promises';
import t from 'tap';
import { startApp } from '../../support/app.js';
import { launchChromium } from '../../support/browser.js';
import { needs } from '../../support/tools.js';

const token = 'for-the-docs';
const { send, get, listen } = await startApp(t, { demo: true, token });
const { body: document } = await get('/openapi.json');

t.test('openapi/openapi.json is what the server serves', async (t) => {
  const committed = JSON.parse(
    await readFile(new URL('../../../openapi/openapi.json', import.meta.url), 'utf8'),
  );
  t.ok(JSON.stringify(committed) === JSON.stringify(document), 'if this fails, run "npm run openapi"');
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
        t.ok(status < 300, `${method} ${url}`, { text });
        if (path === '/select' || path === '/revenue') t.ok(JSON.parse(text).expectedRevenue > 0);
      }
    }
  }
});

t.test('Swagger UI authorizes, and runs the /select and /revenue examples', needs('chromium'), async (t) => {
  const url = await listen();
  const browser = await launchChromium(t);
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on(
    'request',
    (request) => /^(data:|http:\/\/127\.0\.0\.1:)/.test(request.url()) || faults.push(request.url()),
  );

  await page.goto(url);
  await page.getByRole('button', { name: 'Authorize', exact: true }).click();
  await page.locator('.auth-container input').fill(token);
  await page.locator('.auth-container button.authorize').click();
  await page.locator('.auth-container button.btn-done').click();

  for (const [operation, list, length] of [
    ['select', 'bidders', 5],
    ['revenue', 'contributions', 3],
  ]) {
    const block = page.locator(`#operations-Auctions-${operation}`);
    await block.locator('.opblock-summary-control').click();
    await block.getByRole('button', { name: 'Try it out' }).click();
    await block.getByRole('button', { name: 'Execute' }).click();
    const shown = block.locator('.live-responses-table tbody');
    t.equal(await shown.locator('.response-col_status').innerText(), '200');
    const answer = JSON.parse(await shown.locator('.highlight-code pre').innerText());
    t.equal(answer[list].length, length);
    t.ok(answer.expectedRevenue > 0);
  }
  t.strictSame(faults, []);
});
