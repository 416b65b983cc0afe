import t from 'tap';
import { Spellings } from '#dist/logs/rows/spellings.js';

t.test('texts that end alike, and so share a slot, keep their own values', async (t) => {
  const texts = Array.from({ length: 500 }, (_, i) => `${String(i).padStart(3, '0')}.example.com`);
  const spellings = new Spellings();
  const before = texts.map((text, i) => {
    const value = spellings.get(text);
    spellings.add(text, i);
    return value;
  });
  t.strictSame(new Set(before), new Set([undefined]));
  t.strictSame(
    texts.map((text) => spellings.get(text)),
    [...texts.keys()],
  );
});
