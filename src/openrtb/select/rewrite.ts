import { invalid } from '../../errors.js';
import { keyOf } from '../../market/ids.js';
import { contextReader } from '../context/context.js';
import type { BidRequest, Imp } from '../request/request.js';
import type { ImpAnswer, OpenRtbAnswer } from '../schema.js';
import type { OpenRtbSettings } from '../settings.js';
import { Warnings } from '../warnings.js';
import { hasExtKeys, withKnownBidders } from './candidates.js';
import { sharesCurrency } from './floors.js';
import { EACH, outline, type Span } from './outline.js';
import type { Chooser, SelectOptions } from './question.js';
import { answerImps } from './select.js';

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

const TO_BIDDERS = ['imp', EACH, 'ext', 'prebid', 'bidder'];

/**
 * Selects, and gives the JSON `text` of `request` with only the chosen bidders and with the raised floors.
 * It edits the text: parsing and writing it again would round large integers and respell numbers and strings.
 */
export async function selectAndRewrite(
  text: string,
  request: BidRequest,
  options: SelectOptions,
  chooser: Chooser,
  settings: OpenRtbSettings,
): Promise<{ body: string; answer: OpenRtbAnswer }> {
  const warnings = new Warnings();
  if (hasExtKeys(request)) request = await withKnownBidders(request, options, chooser, warnings);
  const { imps } = request;
  if (!request.isPrebid || !imps.some(mayHaveBidders)) {
    const expected = 'bidders in imp.ext.prebid.bidder to choose among. For plain OpenRTB, leave rewrite out';
    throw invalid('no_bidders', 'rewrite', 'a request without Prebid bidders', expected);
  }

  const root = outline(text, TO_BIDDERS);
  const spans = member(root, 'imp').children;
  const isAllUnclear = repeatsField(root, text, 0);
  const unclear = new Set(
    imps.filter((_, index) => isAllUnclear || repeatsField(spans[index], text, 2)).map(({ id }) => id),
  );
  // A choice that cannot be written into an imp is not made, and its floor stays with it.
  const prebidOnly: Chooser = { select: (question) => chooser.select(question), biddersOf: () => [] };
  const { capacity, required, explore } = options;
  const contextOf = contextReader(request.fields, settings.features, options.synced);
  const context = { request, chooser: prebidOnly, contextOf, currencies: settings, warnings, unclear };
  const { id, imp: answers } = await answerImps({ ...context, options: { capacity, required, explore } });

  // Once any imp has a floor, Prebid Server for Go converts every bid to its imp's `bidfloorcur`, and drops
  // the bids of an imp that names none.
  const setsFirstFloor = imps.every(hasNoFloor) && !answers.every(hasNoFloor);
  const edits = imps.flatMap((imp, index) => {
    const [span, answer] = [spans[index], answers[index]];
    const isRaised = answer.bidfloor !== imp.bidfloor;
    const lacksCurrency = imp.fields.string('bidfloorcur') === undefined;
    let namesCurrency = isRaised
      ? answer.bidfloorcur !== imp.bidfloorcur || lacksCurrency
      : setsFirstFloor && lacksCurrency;
    if (namesCurrency && !isRaised && (unclear.has(imp.id) || sharesCurrency(imp, request))) {
      const effect = 'so Prebid Server for Go, with price floors on, drops its bids unless one is stored';
      warnings.add('floor_currency', `${imp.fields.path} has no bidfloorcur beside a new floor, ${effect}`);
      namesCurrency = false;
    }
    return [
      ...(isRaised ? setField(span, 'bidfloor', answer.bidfloor) : []),
      ...(namesCurrency && mayHaveBidders(imp) ? setField(span, 'bidfloorcur', answer.bidfloorcur) : []),
      ...bidderEdits(span, imp, answer),
    ].sort((a, b) => a.start - b.start);
  });
  return { body: applied(text, edits), answer: warnings.onto({ id, imp: answers }) };
}

const hasNoFloor = ({ bidfloor }: { bidfloor: number }): boolean => bidfloor === 0;
const mayHaveBidders = ({ bidders, extKeys }: Imp): boolean => bidders.length + extKeys.length > 0;

function applied(text: string, edits: readonly Edit[]): string {
  let rewritten = '';
  let position = 0;
  for (const edit of edits) {
    rewritten += text.slice(position, edit.start) + edit.text;
    position = edit.end;
  }
  return rewritten + text.slice(position);
}

/** Of two members with one name the last counts, as it did when the request was read. */
function member(object: Span, key: string): Span {
  return object.children.findLast((child) => child.key === key) as Span;
}

/** Whether an object, or one to `depth` levels within it, gives one name two different values. */
function repeatsField({ children }: Span, text: string, depth: number): boolean {
  const valueOf = ({ valueStart, end }: Span): string => text.slice(valueStart, end);
  const seen = new Map<string | undefined, Span>();
  return children.some((child) => {
    const earlier = seen.get(child.key);
    seen.set(child.key, child);
    if (earlier && child.key !== undefined && valueOf(earlier) !== valueOf(child)) return true;
    return depth > 0 && child.children.length > 0 && repeatsField(child, text, depth - 1);
  });
}

function setField({ children }: Span, key: string, value: number | string): Edit[] {
  const text = JSON.stringify(value);
  const present = children.filter((child) => child.key === key);
  if (present.length > 0) return present.map(({ valueStart, end }) => ({ start: valueStart, end, text }));
  const { start } = children[0];
  return [{ start, end: start, text: `"${key}":${text},` }];
}

function bidderEdits(span: Span, imp: Imp, answer: ImpAnswer): Edit[] {
  const chosen = new Set(answer.bidders.map(keyOf));
  const dropped = new Set<string | undefined>(imp.bidders.filter((name) => !chosen.has(keyOf(name))));
  if (dropped.size === 0) return [];

  const ext = member(span, 'ext');
  const { children } = imp.extKeys.length > 0 ? ext : member(member(ext, 'prebid'), 'bidder');
  // An imp always keeps a bidder. Members before the last kept one go with the comma after them, the rest
  // with the comma before.
  const lastKept = children.findLastIndex(({ key }) => !dropped.has(key));
  return children.flatMap(({ key, start, end }, index) => {
    if (!dropped.has(key)) return [];
    return index < lastKept
      ? { start, end: children[index + 1].start, text: '' }
      : { start: children[index - 1].end, end, text: '' };
  });
}
