// The promises to users: what a release stored still opens, and programs written against it still work.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { lognormalMarket } from '../../test/support/markets-over-http.js';
import { tempFolder } from '../../test/support/processes.js';
import { onBothStores } from '../../test/support/redis.js';
import { buildRelease, current, needsCommit } from './release.js';
import { testFitterInMidRound, testRollingUpgrade } from './rolling-upgrade.js';
import { answersOf, asReleased, learnedBy, USED_KEY, writeStore } from './stored-data.js';
import { apiFacts, commandFacts, exportFacts, metricFacts, requiredFields } from './surface.js';

const RELEASES = ['cf9d185'];

const missing = (released, now) => released.filter((fact) => !now.includes(fact));
/** The first line of a backup says when it was made. */
const itemsOf = (backup) => backup.split('\n').slice(1);

async function testAnswers(t, server, released) {
  for (const [request, answer] of await answersOf(server)) {
    t.strictSame(asReleased(answer, released.get(request)), released.get(request), request);
  }
  await learnedBy(server, 'pending');
  const { body } = await server.call('POST', '/select', { segment: 'pending', capacity: 2, explore: false });
  t.strictSame(body.bidders.sort(), ['a', 'b'], 'its pending observations are learned');
}

async function testStoredData(t, release, store) {
  const { answers, backup, learn } = await writeStore(t, release, store);
  const items = itemsOf(readFileSync(backup, 'utf8'));
  const exported = async (flags) => itemsOf(await current.run(t, 'export', ...flags));

  await t.test('its store', async (t) => {
    t.strictSame(await exported(store.flags), items, 'every record is read');
    t.match(await current.run(t, ...learn), /already/, 'its log is known');
    const server = await current.serve(t, store.flags);
    await testAnswers(t, server, answers);
    const reused = await server.call('POST', '/observations', { auctions: [] }, USED_KEY);
    t.equal(reused.body.code, 'idempotency_conflict', 'its idempotency keys are known');
  });
  await t.test('its backup', async (t) => {
    const flags = ['--data', tempFolder(t)];
    await current.run(t, 'import', backup, ...flags);
    t.strictSame(await exported(flags), items, 'every record is restored');
    await testAnswers(t, await current.serve(t, flags), answers);
  });
}

async function testSurface(t, release) {
  const surfaceOf = async (version) => {
    const { call } = await version.serve(t, ['--demo']);
    await call('POST', '/select', { capacity: 2 });
    const { body: document } = await call('GET', '/openapi.json');
    const entries = [await version.load('index.js'), await version.load('client/index.js')];
    const facts = {
      'routes and fields': apiFacts(document),
      'commands and flags': await commandFacts(t, version),
      'exported types': exportFacts(version),
      'exported values': entries.flatMap((entry, i) => Object.keys(entry).map((name) => `${i} ${name}`)),
      metrics: metricFacts((await call('GET', '/metrics')).body),
    };
    return { facts, required: requiredFields(document) };
  };
  const [released, now] = [await surfaceOf(release), await surfaceOf(current)];
  for (const [kind, facts] of Object.entries(released.facts)) {
    t.ok(facts.length > 0, `${facts.length} facts about its ${kind}`);
    // A field that a request may leave out breaks no program that sends it.
    const gone = missing(facts, now.facts[kind]).filter((fact) => !released.required.includes(fact));
    t.strictSame(gone, [], `its ${kind} are all still there`);
  }
  // A required field is no break if it lies within a new field, which an old program does not send.
  const known = released.facts['routes and fields'];
  const isInKnownPlace = (fact) => known.includes(fact.replace(/\/required(\[\])? = .*/, ''));
  t.strictSame(missing(now.required, released.required).filter(isInKnownPlace), [], 'no more is required');
}

/** Makes every call of the release's client, and gives the answers. */
async function useClient(t, release, version) {
  const token = 'a-token-for-this-test';
  const server = await version.serve(t, ['--demo', '--token', token]);
  const { BidsieveClient } = await release.load('client/index.js');
  const client = new BidsieveClient({ url: server.url, token, timeoutMs: 30_000 });
  t.teardown(() => client.close());

  const segment = 'banner|news.example|300x250';
  const bidder = { 'dsp-01': {}, 'dsp-02': {}, 'dsp-03': {} };
  const imp = [
    { id: '1', banner: { w: 300, h: 250 }, bidfloor: 0.1, bidfloorcur: 'USD', ext: { prebid: { bidder } } },
  ];
  const request = { id: 'r', at: 2, site: { domain: 'news.example' }, imp };
  const options = { capacity: 2, explore: false };
  const selection = await client.selectOpenRtb(request, options);
  return {
    select: await client.select({ segment, ...options }),
    revenue: await client.revenue({ market: lognormalMarket(4, 8), bidders: ['b1', 'b2'] }),
    selectOpenRtb: selection.imp[0],
    rewriteOpenRtb: await client.rewriteOpenRtb(JSON.stringify(request), options),
    observe: await client.observe([{ segment, invited: ['dsp-01'], bids: [] }]),
    observeOpenRtb: await client.observeOpenRtb({ request, response: null, selection }),
    refusal: await client.select({ capacity: '2' }).catch(({ code, statusCode }) => ({ code, statusCode })),
  };
}

for (const commit of RELEASES) {
  t.test(`release ${commit}`, needsCommit(commit), async (t) => {
    const release = await buildRelease(t, commit);
    onBothStores(t, 'its data opens with the same answers', (t, store) => testStoredData(t, release, store));
    onBothStores(t, 'a running fleet upgrades without loss', (t, store) =>
      testRollingUpgrade(t, release, store),
    );
    onBothStores(t, 'its fitter writes nothing after an upgrade', (t, store) =>
      testFitterInMidRound(t, release, store),
    );
    t.test('nothing that it offered is gone', (t) => testSurface(t, release));
    await t.test('its client gets the same answers from this server', async (t) => {
      const [released, now] = [await useClient(t, release, release), await useClient(t, release, current)];
      t.equal(now.select.reason, 'optimized');
      for (const [call, answer] of Object.entries(released)) {
        t.strictSame(asReleased(now[call], answer), answer, call);
      }
    });
  });
}
