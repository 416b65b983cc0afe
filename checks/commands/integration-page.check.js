import { readFileSync } from 'node:fs';
import t from 'tap';
import { launch, serve } from '../../test/support/processes.js';

/** Runs the one example of a page in a new process, and then `ending`. */
function runExample(t, page, url, ending = '') {
  const text = readFileSync(new URL(`../../docs/${page}.md`, import.meta.url), 'utf8');
  const blocks = [...text.matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code);
  t.equal(blocks.length, 1);
  const code = blocks[0].replace('http://127.0.0.1:3000', url) + ending;
  return launch(t, process.execPath, ['--input-type=module', '-e', code], { cwd: import.meta.dirname })
    .exited;
}

t.test('the client’s example is optimized on its first call, against a new server', async (t) => {
  // A busy machine can make any call miss its deadline. A cold start makes every first call miss it.
  const reasons = [];
  while (reasons.length < 3 && !reasons.includes('optimized')) {
    const server = await serve(t, ['--demo']);
    const { code, stdout, stderr } = await runExample(t, 'client', server.url, 'console.log(reason);');
    t.strictSame([code, stderr], [0, '']);
    reasons.push(stdout.trim());
    await server.stop('SIGTERM');
  }
  t.equal(reasons.at(-1), 'optimized');
});

t.test('the example of the engine in process runs', async (t) => {
  t.match(await runExample(t, 'integration'), { code: 0, stdout: /revenue/, stderr: /^$/ });
});
