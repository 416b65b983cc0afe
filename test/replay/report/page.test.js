import t from 'tap';
import { htmlReport } from '#dist/replay/report/page.js';
import { MARKUP, oddReplay } from '../odd-names.js';

t.test('names from the log add no markup to the page', async (t) => {
  const report = htmlReport(oddReplay(), MARKUP[0]);
  t.equal(report.match(/<\/script/g).length, 3);
  t.notMatch(report, /<img|<!--/);
  t.ok(report.isWellFormed() && !report.includes('\u001b') && !report.includes('\u202e'));
});
