import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import t from 'tap';
import { startApp } from '../../test/support/app.js';

t.test('the code of the integration page runs against the demo', async (t) => {
  const url = await (await startApp(t, { demo: true })).listen();
  const page = ['client', 'integration']
    .map((name) => readFileSync(new URL(`../../docs/${name}.md`, import.meta.url), 'utf8'))
    .join('');
  const blocks = [...page.matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code);
  t.equal(blocks.length, 2);
  for (const code of blocks) {
    const args = ['--input-type=module', '-e', code.replace('http://127.0.0.1:3000', url)];
    const options = { cwd: import.meta.dirname };
    t.equal((await promisify(execFile)(process.execPath, args, options)).stderr, '');
  }
});
