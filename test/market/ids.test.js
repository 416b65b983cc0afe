import { readFileSync } from 'node:fs';
import t from 'tap';
import { IdNumbering } from '#dist/learning/input/bid-log.js';
import { segmentsOf } from '#dist/learning/estimator.js';
import { keyOf } from '#dist/market/ids.js';
import { siteName } from '#dist/market/sites.js';
import { read } from '../support/logs.js';

const fixture = (name) => readFileSync(new URL(`../fixtures/tables/${name}.csv`, import.meta.url));

t.test('ids that look alike are one', async (t) => {
  for (const [one, other] of [
    ['SU\u0308D', 's\u00fcd'],
    ['north\u00a0media', 'north media'],
    ['north\u202fmedia', 'north\u3000media'],
    ['\u200enorth\u200b', 'north'],
    ['ｎｏｒｔｈ１', 'North1'],
    ['ﬁrst', 'first'],
    ['\u1112\u1161\u11ab', '한'],
  ]) {
    t.equal(keyOf(one), keyOf(other), other);
  }
  for (const [one, other] of [
    ['süd', 'sud'],
    ['x²', 'x2'],
    ['a｜b', 'a|b'],
    ['*\u200b', '*'],
  ]) {
    t.not(keyOf(one), keyOf(other), other);
  }
});

t.test('a log with two spellings of a bidder reads as the clean one', async (t) => {
  const { auctions } = await read(t, [fixture('clean')]);
  for (const [name, bidder, spelt] of [
    ['name-decomposed', 'south', 's\u00fcd'],
    ['name-no-break-space', 'north', 'north media'],
  ]) {
    t.strictSame(
      (await read(t, [fixture(name)])).auctions,
      auctions.map((auction) => auction.replace(bidder, spelt)),
    );
  }
});

t.test('stored evidence with two spellings of a bidder keeps its numbers', async (t) => {
  const known = ['su\u0308d', 's\u00fcd', 'east'];
  const numbering = new IdNumbering(known);
  t.strictSame([known.map((id) => numbering.numberOf(id)), numbering.ids], [[0, 1, 2], known]);
});

t.test('a log’s segment is learned to 16 levels', async (t) => {
  t.equal(segmentsOf({ segments: [Array(40).fill('a').join('|')] }).length, 17);
});

t.test('a site goes by its bare host', async (t) => {
  for (const [domain, name] of [
    ['www.news.example', 'news.example'],
    ['HTTP://WWW.news.example:8080/a?b#c', 'news.example'],
    ['//news.example.', 'news.example'],
    ['blog.news.example', 'blog.news.example'],
    ['bücher.example', 'xn--bcher-kva.example'],
    ['www.example', 'www.example'],
    ['News / Sport', 'News / Sport'],
  ]) {
    t.equal(siteName(domain), name);
  }
});
