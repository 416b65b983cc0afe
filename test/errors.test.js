import t from 'tap';
import { BidsieveError, printable, quote } from '#dist/errors.js';
import { bidsieve, outputOf } from './support/processes.js';

const TEXT = 'a\x1b[31m\x7f\x85\x9b\u061c\u202e\u2066\u2028\u2029b';
const ESCAPED = String.raw`a\u001b[31m\u007f\u0085\u009b\u061c\u202e\u2066\u2028\u2029b`;
const hasRaw = (output) => [...TEXT.slice(1, -1).replace('[31m', '')].some((one) => output.includes(one));

t.test('messages escape what a terminal would act on, and keep all other text', async (t) => {
  t.equal(printable(TEXT), ESCAPED);
  t.equal(quote(TEXT), `"${ESCAPED}"`);
  t.equal(new BidsieveError('code', `two errors:\n  ${TEXT}`).message, `two errors:\n  ${ESCAPED}`);
  t.equal(quote('заказ 広告 می\u200cخواهم 👩\u200d💻'), '"заказ 広告 می\u200cخواهم 👩\u200d💻"');
});

t.test('so do the errors of the command line', async (t) => {
  for (const args of [
    ['simulate', `--${TEXT}`],
    ['simulate', '--output', `${t.testdir()}/${TEXT}/bids.csv`],
  ]) {
    const { code, stderr } = await bidsieve(t, args);
    t.match({ code, stderr }, { code: 1, stderr: ESCAPED });
    t.notOk(hasRaw(stderr));
  }
});

t.test('so does the server’s log', async (t) => {
  const logged = (isTTY) => {
    const script = `import { createLog } from '#dist/cli/serve/log.js';
      process.stdout.isTTY = ${isTTY};
      const [log, text] = [await createLog('info'), ${JSON.stringify(TEXT)}];
      log.info({ segment: text, nested: [{ text }] }, text + '\\nforged');
      log.error({ err: new Error(text) }, 'failed');`;
    const options = { cwd: import.meta.dirname, env: { NO_COLOR: '1' } };
    return outputOf(t, process.execPath, ['--input-type=module', '-e', script], options);
  };
  const [json, pretty] = await Promise.all([logged(false), logged(true)]);
  t.notOk(hasRaw(json + pretty));
  const [first, second] = json.trim().split('\n').map(JSON.parse);
  t.strictSame([first.segment, second.err.message], [TEXT, TEXT], 'JSON still parses to the same values');
  t.match(pretty, `INFO: ${ESCAPED}\\u000aforged {"segment":"${ESCAPED}"`);
  t.match(pretty, /\n +at /, 'a stack keeps its lines');
});
