import { invalid } from '../../errors.js';
import { keyOf } from '../../market/ids.js';
import type { Currencies } from '../currency.js';
import type { BidRequest, Imp } from '../request/request.js';
import type { ImpAnswer, OpenRtbAnswer } from '../schema.js';
import { EACH, outline, type Span } from './outline.js';
import { selectImps, type Chooser, type SelectOptions } from './select.js';

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

const TO_BIDDERS = ['imp', EACH, 'ext', 'prebid', 'bidder'];

/** Selects, and gives the JSON `text` of `request` with only the chosen bidders and with the raised floors. */
export async function selectAndRewrite(
  text: string,
  request: BidRequest,
  options: SelectOptions,
  chooser: Chooser,
  currencies: Currencies,
): Promise<{ body: string; answer: OpenRtbAnswer }> {
  if (request.imps.every(({ bidders }) => bidders.length === 0)) {
    const expected = 'bidders in imp.ext.prebid.bidder to choose among. For plain OpenRTB, leave rewrite out';
    throw invalid('no_bidders', 'rewrite', 'a request without Prebid bidders', expected);
  }
  // A choice that cannot be written into an imp is not made, and its floor stays with it.
  const prebidOnly: Chooser = { select: (question) => chooser.select(question), biddersOf: () => [] };
  const { capacity, required, explore } = options;
  const answer = await selectImps(request, { capacity, required, explore }, prebidOnly, currencies);
  return { body: rewrite(text, request, answer.imp), answer };
}

/** It edits the text: parsing and writing it again would round large integers and respell numbers and strings. */
function rewrite(text: string, request: BidRequest, answers: readonly ImpAnswer[]): string {
  const spans = member(outline(text, TO_BIDDERS), 'imp').children;
  const edits = request.imps.flatMap((imp, index) =>
    [
      ...floorEdits(spans[index], imp, answers[index]),
      ...bidderEdits(spans[index], imp, answers[index]),
    ].sort((a, b) => a.start - b.start),
  );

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

function floorEdits(span: Span, imp: Imp, answer: ImpAnswer): Edit[] {
  const changed = (['bidfloor', 'bidfloorcur'] as const).filter((key) => answer[key] !== imp[key]);
  return changed.flatMap((key) => {
    const value = JSON.stringify(answer[key]);
    const present = span.children.filter((child) => child.key === key);
    if (present.length > 0)
      return present.map(({ valueStart, end }) => ({ start: valueStart, end, text: value }));
    const { start } = span.children[0];
    return [{ start, end: start, text: `"${key}":${value},` }];
  });
}

function bidderEdits(span: Span, imp: Imp, answer: ImpAnswer): Edit[] {
  const chosen = new Set(answer.bidders.map(keyOf));
  const dropped = new Set<string | undefined>(imp.bidders.filter((name) => !chosen.has(keyOf(name))));
  if (dropped.size === 0) return [];

  const ext = member(span, 'ext');
  const { children } = imp.biddersIn === 'ext' ? ext : member(member(ext, 'prebid'), 'bidder');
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
