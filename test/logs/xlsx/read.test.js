import t from 'tap';
import { dateText, isDateFormat } from '#dist/logs/xlsx/dates.js';
import {
  cutsOf,
  fixtureBytes,
  flipsOf,
  outcomesOf,
  sheetRow as row,
  workbookParts,
  zip,
} from '../../support/log-formats.js';
import { notesOf, read } from '../../support/logs.js';

const HEADER = row('auction', 'bidder', 'cpm');
const workbook = (...args) => zip(workbookParts(...args));
const bids = (...rows) => HEADER + rows.join('');

t.test('strings may be shared, inline, rich, escaped or the result of a formula', async (t) => {
  const strings =
    '<si><r><t>no</t></r>\n<r><t>rth</t></r><rPh><t>ノ</t></rPh></si><si/><si><t>a&amp;b_x005F_x0041_</t></si>';
  const shared = (index) => `<c t="s"><v>${index}</v></c>`;
  const sheet = bids(
    row(1, shared(0), shared(1)),
    row(1, shared(2), '$2.50'),
    row(1, '<c t="str"><f>A1</f><v>é</v></c>', 3),
  );
  t.strictSame((await read(t, workbook({ sheet }, { strings }))).auctions, ['* a&b_x0041_=2.5 north=0 é=3']);
  await t.rejects(read(t, workbook({ sheet })), /damaged \(it lacks the shared string "0"/);
});

t.test('cells and rows go by their addresses', async (t) => {
  const cell = (address, value) => `<c r="${address}"><v>${value}</v></c>`;
  const sheet =
    row('Report') +
    row('auction', 'floor', 'bidder', 'cpm') +
    `<row r="5">${cell('A5', 1)}${cell('C5', 7)}</row><row r="6"><c r="A6" s="1"/></row>` +
    `<row r="9">${cell('A9', 1)}${cell('C9', 8)}${cell('D9', 1.234)}${cell('AA9', 5)}</row>` +
    row(2, '', 'x', '<c t="e"><v>#DIV/0!</v></c>');
  const { auctions, skipped } = await read(t, workbook({ sheet }));
  t.strictSame(auctions, ['* 7=0 8=1.234']);
  t.match(skipped, [/^10: found the price "#DIV\/0!"/]);
});

t.test('a formula counts by its saved value, and one without is no no-bid', async (t) => {
  const formula = (value) => `<c><f>A1</f><v>${value}</v></c>`;
  const sheet = bids(
    row(1, 'x', formula('0.69999999999999984')),
    row(1, 'y', formula('')),
    row(1, 'z', formula(0)),
  );
  const reading = await read(t, workbook({ sheet }, { settings: '<calcPr fullCalcOnLoad="1"/>' }));
  t.strictSame(reading.auctions, ['* x=0.7 z=0']);
  t.match(reading.skipped, [/^3: .*a formula with no saved value/]);
  t.match(notesOf(reading), [/^4: a formula that may never have been worked out/]);
});

t.test('dates are told by their style, in both calendars', async (t) => {
  const styles =
    '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>';
  const sheet = row('auction', 'bidder', 'cpm', 'day') + row(1, 'x', 1, '<c s="1"><v>45352</v></c>');
  const segmentOf = async (settings) =>
    (await read(t, workbook({ sheet }, { styles, settings }), { segmentBy: ['day'] })).auctions;
  t.strictSame(await segmentOf(''), ['2024-03-01 x=1']);
  t.strictSame(await segmentOf('<workbookPr date1904="1"/>'), ['2028-03-02 x=1']);
  t.strictSame(
    [dateText(45352.5, false), dateText(0.75, false)],
    ['2024-03-01T12:00:00.000Z', '18:00:00.000'],
  );
  for (const code of ['d-mmm', 'hh:mm:ss.000', '[$-409]m/d/yy h:mm AM/PM;@'])
    t.ok(isDateFormat(164, code), code);
  for (const code of ['General', '0.00 "days"', '[Red]0.0', '#,##0.00 USD', '@'])
    t.notOk(isDateFormat(164, code), code);
});

t.test('an id that a spreadsheet has rounded ends the run', async (t) => {
  const withIds = (...ids) =>
    workbook({ sheet: bids(...ids.map((id) => row(`<c><v>${id}</v></c>`, 'x', 1))) });
  t.equal((await read(t, withIds('9007199254740992', '9007199254740993'))).auctions.length, 2);
  await t.rejects(read(t, withIds('1.23456789012345E+18')), /line 2: the auction id .* has lost digits/);
});

t.test('the one sheet that shows bids is read, and --sheet settles the rest', async (t) => {
  const [first, second] = [bids(row(1, 'x', 1)), bids(row(1, 'y', 2))];
  const reading = await read(t, workbook({ Notes: row('Hello'), '.old': first, Empty: '', Bids: second }));
  t.strictSame(reading.auctions, ['* y=2']);
  t.match(notesOf(reading), [/sheets passed over .*"Notes", ".old", "Empty"/]);

  const both = workbook({ Monday: first, Tuesday: second });
  await t.rejects(read(t, both), /the sheets "Monday", "Tuesday" each hold bids. Choose one with --sheet/);
  await t.rejects(
    read(t, both, { sheet: 'Friday' }),
    /no sheet "Friday" for --sheet. The sheets are "Monday"/,
  );
  await t.rejects(read(t, workbook({ '.old': first })), /only hidden sheets hold bids/);
  await t.rejects(
    read(t, workbook({ A: row('Hi'), B: row('auction', 'bidder', 'net') })),
    /no price column.*"net"/,
  );
  await t.rejects(read(t, workbook({ A: '' })), /the log is empty/);

  const [monday, tuesday] = [
    await read(t, both, { sheet: 'monday' }),
    await read(t, both, { sheet: 'Tuesday' }),
  ];
  t.strictSame([monday.auctions, tuesday.auctions], [['* x=1'], ['* y=2']]);
  t.not(monday.files[0].digest, tuesday.files[0].digest, 'each sheet is a log of its own');
  t.equal(tuesday.files[0].digest, reading.files[0].digest, 'and the same one in any workbook');
});

t.test('a cut or damaged workbook never gives other auctions', async (t) => {
  const bytes = fixtureBytes('tables/clean.xlsx');
  t.strictSame(await outcomesOf(t, cutsOf(bytes, 101)), ['refused']);
  t.strictSame(await outcomesOf(t, flipsOf(bytes, 61)), ['clean', 'refused']);
  const parts = workbookParts({ sheet: bids(row(1, 'x', 1), row(1, 'y', 2)) });
  await t.rejects(
    read(t, zip({ ...parts, 'xl/0.xml': parts['xl/0.xml'].slice(0, -40) })),
    /"xl\/0.xml" is damaged/,
  );
});

t.test('what would fill the memory is refused', async (t) => {
  const parts = workbookParts({ sheet: bids(row(1, 'x', 1)) });
  const padding = Buffer.from(Array.from({ length: 150_000 }, (_, i) => Math.sin(i) * 1e9))
    .toString('hex')
    .repeat(3);
  await t.rejects(
    read(t, zip({ ...parts, padding }, { 'xl/strings.xml': 2 ** 28 + 1 })),
    /shared strings are larger than the limit/,
  );
  await t.rejects(read(t, workbook({ sheet: bids(row(1, 'x'.repeat(3e6), 1)) })), /longer than the limit/);
  await t.rejects(
    read(t, workbook({ sheet: bids('<row><c r="ZZZZZZ2"><v>1</v></c></row>') })),
    /a cell is at "ZZZZZZ2"/,
  );
  await t.rejects(read(t, workbook({ sheet: '<a>'.repeat(100) })), /nest too deeply/);
});
