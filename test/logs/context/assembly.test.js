import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { contextsOf, jsonLines, lines, read, several } from '../../support/logs.js';

const FLAGS = { features: ['country', 'device'], signals: ['matched', 'viewed'] };
const HEADER = 'auction,bidder,cpm,timestamp,status,country,device,matched,viewed';

t.test(
  'context stays with its auction and bidder, however the rows are shuffled, repeated and split',
  async (t) => {
    for (let seed = 1; seed <= 20; seed++) {
      const random = seededRandom(seed);
      const pick = (list) => list[Math.floor(random() * list.length)];
      const rows = [];
      const expected = several(40, (auction) => {
        const [country, device] = [pick(['DE', 'FR', 'US']), pick(['phone', 'tv'])];
        const answers = several(2 + Math.floor(random() * 30), (i) => ({
          bidder: `b${String(i).padStart(2, '0')}`,
          price: random() < 0.5 ? 0 : 1 + Math.floor(random() * 9),
          isInvited: i === 0 || seed % 2 === 0 || random() < 0.9,
          matched: random() < 0.4,
          viewed: random() < 0.4,
        }));
        answers.forEach(({ bidder, price, isInvited, matched, viewed }, i) => {
          const start = [`a${auction}`, bidder, price || '', 1.7e9 + auction, isInvited ? '' : 'not called'];
          // Only one row has the device, and a repeated row may lack a signal.
          rows.push([...start, country, i === 1 ? device : '', matched, viewed]);
          if (random() < 0.2) rows.push([...start, '', '', '', false]);
        });
        const invited = answers.filter(({ isInvited }) => isInvited);
        const having = (signal) => invited.filter((answer) => answer[signal]).map(({ bidder }) => bidder);
        return [
          `* ${invited.map(({ bidder, price }) => `${bidder}=${price}`).join(' ')}`,
          `country=${country} device=${device} matched:${having('matched')} viewed:${having('viewed')}`,
        ];
      });
      const parts = [[], [], []];
      for (const { row } of rows.map((row) => ({ row, key: random() })).sort((a, b) => a.key - b.key))
        pick(parts).push(row);
      const [first, second, third] = parts.map((part) => lines(HEADER, ...part));
      const reading = await read(t, [first, first, second + third], FLAGS);
      const contexts = contextsOf(reading);
      t.strictSame(
        reading.auctions.map((auction, i) => [auction, contexts[i]]),
        expected,
      );
    }
  },
);

t.test('a file that is taken back leaves no context on the next one', async (t) => {
  const auction = { invited: ['x'], bids: [] };
  const copied = jsonLines({ ...auction, features: { country: 'DE' }, bidderSignals: { matched: ['x'] } });
  const later = jsonLines({ ...auction, bidderSignals: { viewed: [] } });
  const reading = await read(t, [copied, copied, later]);
  t.strictSame(contextsOf(reading), ['country=DE matched:x', 'viewed:']);
  t.strictSame([...reading.log.context.trueSignalsOf], [1, 0]);
});

t.test('an id that restarts gives each auction its own features', async (t) => {
  const content = lines('auction,bidder,cpm,timestamp,country', '1,x,1,1700000000,DE', '1,x,2,1700090000,FR');
  t.strictSame(contextsOf(await read(t, content, { features: ['country'] })), ['country=DE', 'country=FR']);
});

t.test('signals keep their rows beside a log of bids only', async (t) => {
  const bids = lines('auction,bidder,cpm', ...several(100, (i) => `${i},${i % 2 ? 'a' : 'b'},1`));
  const observed = jsonLines({ invited: ['y', 'x'], bids: [], bidderSignals: { matched: ['y'] } });
  t.strictSame(contextsOf(await read(t, [bids, observed])), [...several(100, () => ''), 'matched:y']);
});
