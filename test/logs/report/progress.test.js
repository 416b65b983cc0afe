import t from 'tap';
import { describeProgress, StatusLine } from '#dist/logs/report/progress.js';

function drawnOn(isTTY) {
  const written = [];
  const status = new StatusLine({ isTTY, columns: 34, write: (text) => written.push(text) });
  status.show(() => describeProgress({ file: 'bids.csv', rows: 1200, bytes: 1, size: 4 }));
  status.clear();
  return written;
}

t.test('progress fits one line of a terminal, is cleared, and goes nowhere else', (t) => {
  t.strictSame(drawnOn(true), ['\r\u001b[KReading: 1,200 rows, 25% of bids.', '\r\u001b[K']);
  t.strictSame(drawnOn(false), []);
  t.end();
});
