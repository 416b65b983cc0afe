import t from 'tap';
import { startApp } from '../../test/support/app.js';
import { needs } from '../../test/support/tools.js';
import { launchChromium } from '../support/browser.js';

t.test('Swagger UI authorizes, and runs the /select and /revenue examples', needs('chromium'), async (t) => {
  const token = 'for-the-docs';
  const url = await (await startApp(t, { demo: true, token })).listen();
  const browser = await launchChromium(t);
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on(
    'request',
    (request) =>
      ['data:', `${url}/`].some((start) => request.url().startsWith(start)) || errors.push(request.url()),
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
  t.strictSame(errors, []);
});
