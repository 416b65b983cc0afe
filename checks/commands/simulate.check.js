import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import t from 'tap';
import { bidsieve, tempFolder } from '../../test/support/processes.js';

const cwd = tempFolder(t);
const run = (line) => bidsieve(t, line.split(' '), { cwd });

t.test('the simple exchange writes the very log that was released', async (t) => {
  const { stdout } = await run('simulate --auctions 500');
  t.equal(createHash('sha256').update(stdout).digest('hex').slice(0, 16), 'cdf9b63a83764d66');
});

for (const exchange of ['long-tail', 'awkward']) {
  t.test(`${exchange} is written in both formats, which learn reads`, async (t) => {
    const simulate = `simulate --exchange ${exchange} --auctions 200 --sites 3`;
    await run(`${simulate} -o log.jsonl.gz`);
    const text = String(gunzipSync(readFileSync(join(cwd, 'log.jsonl.gz'))));
    t.equal((await run(`${simulate} --format jsonl`)).stdout, text);
    t.equal(new Set(text.match(/site-\d+/g)).size, 3);
    t.equal(JSON.parse(text.split('\n')[0]).invited.length, 60);
    const learned = { code: 0, stdout: /200 auctions/ };
    t.match(await run(`learn log.jsonl.gz --segment-by segment --data ${exchange}-json`), learned);

    await run(`${simulate} --bidders 40 -o log.csv`);
    t.equal(String(readFileSync(join(cwd, 'log.csv'))).match(/^sim-/gm).length, 200 * 40);
    const columns = '--segment-by media,site,size --features country,device --signals user_id';
    t.match(await run(`learn log.csv ${columns} --data ${exchange}-csv`), learned);
  });
}

t.test('a flag that the exchange would ignore is refused', async (t) => {
  for (const [flags, stderr] of [
    ['--sites 10', /--sites does not apply to --exchange simple/],
    ['--exchange awkward --shock 1', /--shock does not apply to --exchange awkward/],
    ['--exchange other', /simple, long-tail, awkward/],
  ])
    t.match(await run(`simulate ${flags}`), { code: 1, stdout: /^$/, stderr });
});
