import fc from 'fast-check';
import t from 'tap';
import { keyOf, lineage } from '#dist/market/ids.js';
import { segmentOfImp } from '#dist/openrtb/request/facts.js';
import { Fields } from '#dist/openrtb/request/fields.js';
import { hostOf, SEGMENT_FIELDS, segmentName } from '#dist/openrtb/request/segment.js';

const DEFAULT = ['mediaType', 'domain', 'size'];
const named = (request, imp, fields = DEFAULT) =>
  segmentOfImp(new Fields(request, ''), new Fields(imp, 'imp'), fields);

t.test('a segment is named general to specific', async (t) => {
  const facts = { mediaType: 'banner', domain: 'example.com', size: '300x250' };
  t.equal(segmentName(DEFAULT, facts), 'banner|example.com|300x250');
  t.equal(segmentName(['size', 'domain'], facts), '300x250|example.com');
  t.equal(segmentName([], facts), '*');
});

t.test('a missing or blank fact keeps its level', async (t) => {
  t.equal(segmentName(DEFAULT, { domain: ' ', size: '1x1' }), 'unknown|unknown|1x1');
});

t.test('a value cannot add a level', async (t) => {
  t.equal(segmentName(['domain'], { domain: 'a|b%7C' }), 'a%7Cb%257C');
});

t.test('a long value is cut only when the id would be too long, and stays distinct', async (t) => {
  const name = (domain, size = '1x1') => segmentName(DEFAULT, { mediaType: 'banner', domain, size });
  const long = 'a'.repeat(400);
  t.equal(name('a'.repeat(200)), `banner|${'a'.repeat(200)}|1x1`);
  t.not(name(`${long}x`), name(`${long}y`));
  t.equal(keyOf(name(long.toUpperCase())), keyOf(name(long)), 'letter case still does not matter');
  t.equal(lineage(name(long, long))[1], lineage(name(long))[1], 'siblings share their parent');
});

t.test('any facts give a well-formed id with one level a field', async (t) => {
  const value = fc.string({ unit: fc.constantFrom('a', '|', '%', '😀', 'é'), maxLength: 400, size: 'max' });
  const facts = fc.record(Object.fromEntries(SEGMENT_FIELDS.map((field) => [field, value])));
  const property = fc.property(
    fc.shuffledSubarray([...SEGMENT_FIELDS], { minLength: 1 }),
    facts,
    (by, all) => {
      const name = segmentName(by, all);
      const whole = name.isWellFormed() && !/%(?!25|7C)/.test(name);
      return whole && name.length <= 256 && name.split('|').length === by.length;
    },
  );
  t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 300 }));
});

t.test('the host of a page is found with or without a scheme', async (t) => {
  const hosts = {
    'https://www.example.com/a?b#c': 'www.example.com',
    'example.com': 'example.com',
    'example.com:8080/a': 'example.com',
    '//example.com?u=http://other.example': 'example.com',
    'http://user:word@example.com/@me': 'example.com',
    'http://[::1]:80/': '[::1]',
    '/only/a/path': undefined,
  };
  for (const [page, host] of Object.entries(hosts)) t.equal(hostOf(page), host, page);
});

t.test('the domain comes from the site, the app or the screen', async (t) => {
  const domains = [
    [{ site: { domain: 'a.example', page: 'http://b.example' } }, 'a.example'],
    [{ site: { domain: '', page: 'http://b.example/x' } }, 'b.example'],
    [{ site: { id: '7', publisher: { domain: 'c.example' } } }, 'c.example'],
    [{ site: { id: '7' } }, '7'],
    [{ site: null, app: { bundle: 'com.example.game', domain: 'd.example' } }, 'com.example.game'],
    [{ app: { id: 'game' } }, 'game'],
    [{ dooh: { id: '9', domain: 'screens.example' } }, 'screens.example'],
    [{}, 'unknown'],
  ];
  for (const [request, domain] of domains) t.equal(named(request, {}, ['domain']), domain);
});

t.test('an imp goes by all its media types and its first size', async (t) => {
  const names = [
    [{ banner: { format: [{ wratio: 1 }, { w: 728, h: 90 }, { w: 1, h: 1 }] } }, 'banner|728x90'],
    [{ banner: { w: 300, h: 250, format: [{ w: 728, h: 90 }] } }, 'banner|300x250'],
    [{ video: { w: 640, h: 480 }, banner: { w: 0, h: 0 } }, 'banner+video|640x480'],
    [{ native: {}, audio: {}, video: null }, 'audio+native|unknown'],
    [{}, 'unknown|unknown'],
  ];
  for (const [imp, name] of names) t.equal(named({}, imp, ['mediaType', 'size']), name);
});

t.test('the other fields are read from their usual places', async (t) => {
  const request = { app: { publisher: { id: 'p' } }, device: { devicetype: 4, geo: { country: 'DEU' } } };
  const fields = ['channel', 'publisher', 'country', 'deviceType', 'adUnit'];
  t.equal(named(request, { tagid: 'top' }, fields), 'app|p|DEU|4|top');
  t.equal(named({}, { tagid: 'top', ext: { prebid: { adunitcode: 'div-1' } } }, ['adUnit']), 'div-1');
});

t.test('a wrong type is refused only in a field that names the segment', async (t) => {
  const request = { device: { devicetype: 'phone' } };
  t.equal(named(request, { audio: {} }), 'audio|unknown|unknown');
  t.throws(() => named(request, {}, ['deviceType']), {
    message: 'device.devicetype: found "phone", expected an integer',
  });
});
