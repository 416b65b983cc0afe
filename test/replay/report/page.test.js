import t from 'tap';
import { htmlReport } from '#dist/replay/report/page.js';
import { MARKUP, oddReplay } from '../odd-names.js';

t.test('names from the log add no markup to the page', async (t) => {
  const report = htmlReport({ ...oddReplay(), features: MARKUP, signals: MARKUP }, MARKUP[0]);
  t.equal(report.match(/<\/script/g).length, 3);
  t.notMatch(report, /<img|<!--/);
  t.ok(report.isWellFormed() && !report.includes('\u001b') && !report.includes('\u202e'));
});

t.test('the page says what was learned from, and labels the reimplemented baseline', async (t) => {
  const report = htmlReport({ ...oddReplay(), rolling: true, blocks: 50, features: ['country'] }, 'log');
  t.match(report, /Rolling: .* in 50 blocks\. Features: country\./);
  t.match(report, /<dt>top-context<\/dt>\s*<dd>Baseline, reimplemented/);
  t.notMatch(htmlReport(oddReplay(), 'log'), /Rolling|Features/);
});
