import { execFile } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import t from 'tap';

const EXAMPLE = fileURLToPath(new URL('../../examples/exchange.js', import.meta.url));

t.test('the example exchange learns from nothing, stops by itself and leaves nothing behind', async (t) => {
  const folder = t.testdir();
  // A setting of the user's must not reach the example's own service.
  const env = { ...process.env, TMPDIR: folder, BIDSIEVE_TOKEN: 'not-for-the-example' };
  const { stdout } = await promisify(execFile)(process.execPath, [EXAMPLE], { env });
  t.match(stdout, /simulated/);

  const rows = stdout.match(/^ +\d.*/gm).map((row) => row.trim().split(/ +/).map(parseFloat));
  const [, optimized, , inTurn, , revenue] = rows.at(-1);
  t.equal(optimized, 100);
  t.ok(revenue > 2 * inTurn && revenue > rows[0][5], stdout);
  t.strictSame(readdirSync(folder), []);
});
