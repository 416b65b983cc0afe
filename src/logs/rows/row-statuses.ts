import { quote } from '../../errors.js';
import { OTHER_STATUSES, type StatusMeaning } from '../options.js';
import type { FileRun } from '../run.js';
import { textAt, type Cell } from './cells.js';
import type { Columns } from './columns.js';
import { Spellings } from './spellings.js';
import { MEANINGS, senseOf, statusReaderOf, VERDICTS, wordsOf, type Verdict } from './status-words.js';

const MAX_SPELLINGS = 10_000;
const MAX_STATUS_LENGTH = 256;
/** Unknown statuses that get a note of their own. A column about something else may have thousands. */
const NAMED_GUESSES = 5;
/** Rows that follow another of their auction, all with its status, before the status seems to be the auction's. */
const MIN_ALIKE_ROWS = 4;
const FIX =
  'Say what it means with --statuses WORD=bid, no-bid, under-floor or not-invited, or give --status-column none';
const NO_DEAL =
  /^(?:|-1|0+(?: 0+)?|false|f|no|n|no ?deal|non ?deal|not set|not applicable|unknown|rtb|oa|omp|public|standard|exchange|open(?: ?(?:auction|market|marketplace|exchange|bidding|rtb))*)$/;
const VERDICT_OF: Record<StatusMeaning, Verdict> = {
  bid: 'valid',
  'no-bid': 'refused',
  'under-floor': 'underFloor',
  'not-invited': 'notInvited',
};

export interface RowStatus {
  /** As the summary shows it. */
  readonly label: string;
  readonly meaning: StatusMeaning;
  readonly rank: number;
  readonly doubt: string | undefined;
}

/** What one spelling says, on a row without a price and on a row with one. */
type StatusPair = readonly [RowStatus | undefined, RowStatus | undefined];

/** Tells from a row's status and deal columns whether it is an open bid. */
export class RowStatuses {
  readonly #run: FileRun;
  readonly #chosen: ReadonlyMap<string, StatusMeaning>;
  readonly #byHeader = new Map<string, Spellings<StatusPair>>();
  readonly #deals = new Spellings<boolean>();
  readonly #guessed = new Set<string>();
  #spellings = 0;
  #latest: { auction: number; status: RowStatus | undefined } = { auction: -1, status: undefined };
  #alike = 0;
  #varies = false;
  #firstVoided = 0;

  constructor(run: FileRun) {
    this.#run = run;
    const keyOf = (word: string): string => (word === OTHER_STATUSES ? word : wordsOf(word));
    this.#chosen = new Map(
      [...(run.options.statuses ?? [])].map(([word, meaning]) => [keyOf(word), meaning]),
    );
  }

  /** The status that decides the row, if any says anything. */
  of(
    cells: readonly Cell[],
    { statuses, statusNames, header }: Columns,
    hasPrice: boolean,
  ): RowStatus | undefined {
    let decisive: RowStatus | undefined;
    for (let i = 0; i < statuses.length; i++) {
      const text = textAt(cells, statuses[i]);
      const status =
        text === '' ? undefined : this.#pairOf(header[statuses[i]], statusNames[i], text)[Number(hasPrice)];
      if (status && (!decisive || status.rank > decisive.rank)) decisive = status;
    }
    return decisive;
  }

  /** The status that stands in place of a price, such as "timeout". */
  inPrice(text: string, header: string): RowStatus | undefined {
    const words = wordsOf(text.slice(0, MAX_STATUS_LENGTH));
    if (!this.#chosen.has(words) && senseOf(words, false) === undefined) return undefined;
    const [status] = this.#pairOf(header, 'status', text);
    return status?.meaning === 'bid' ? undefined : status;
  }

  isDeal(text: string): boolean {
    let isDeal = this.#deals.get(text);
    if (isDeal === undefined) {
      isDeal = !NO_DEAL.test(wordsOf(text.slice(0, MAX_STATUS_LENGTH)));
      if (this.#deals.size < MAX_SPELLINGS) this.#deals.add(text, isDeal);
    }
    return isDeal;
  }

  /** Reports the status of a row that was read. */
  count(status: RowStatus | undefined, auction: number, hasPrice: boolean, line: number): void {
    if (!this.#varies) {
      if (auction !== this.#latest.auction) this.#latest = { auction, status };
      else if (status?.label === this.#latest.status?.label) this.#alike++;
      else this.#varies = true;
    }
    if (status === undefined) return;
    this.#run.report.countStatus(status.meaning, status.label);
    if (status.doubt !== undefined) this.#guess(status.doubt, line);
    if (hasPrice && status.meaning === 'no-bid') this.#firstVoided ||= line;
  }

  /** Call at the end of the file. */
  finish(): void {
    const { report, options } = this.#run;
    if (this.#varies || this.#alike < MIN_ALIKE_ROWS || options.statusColumn !== undefined) return;
    if (this.#firstVoided === 0) return;
    const doubt =
      "the status made no-bids of bids, but all rows of an auction share it, so it may be the auction's";
    report.guess(this.#firstVoided, `${doubt}. Settle it with --status-column NAME or --status-column none`);
  }

  #guess(doubt: string, line: number): void {
    if (this.#guessed.size < NAMED_GUESSES) this.#guessed.add(doubt);
    const what = this.#guessed.has(doubt) ? doubt : 'the meaning of another status is a guess too';
    this.#run.report.guess(line, what);
  }

  #pairOf(header: string, name: string, text: string): StatusPair {
    const known = this.#byHeader.get(header)?.get(text);
    if (known) return known;
    const pair = [this.#read(header, name, text, false), this.#read(header, name, text, true)] as const;
    if (++this.#spellings <= MAX_SPELLINGS) {
      const spellings = this.#byHeader.get(header) ?? new Spellings();
      spellings.add(text, pair);
      this.#byHeader.set(header, spellings);
    }
    return pair;
  }

  #read(header: string, name: string, text: string, hasPrice: boolean): RowStatus | undefined {
    const words = wordsOf(text.slice(0, MAX_STATUS_LENGTH));
    if (words === '') return undefined;
    const usual = statusReaderOf(name)(words, hasPrice);
    const chosen = this.#chosen.get(words) ?? (usual?.isGuess ? this.#chosen.get(OTHER_STATUSES) : undefined);
    const verdict = chosen ? VERDICT_OF[chosen] : usual?.verdict;
    if (verdict === undefined) return undefined;

    const meaning = MEANINGS[verdict];
    const place = `${quote(text)} in ${quote(header)}`;
    const label = /^(?:\d+|true|false|yes|no|.)$/.test(words) ? place : quote(text);
    const rank = VERDICTS.indexOf(verdict);
    if (!chosen && usual?.isGuess) {
      const reading = meaning === 'bid' ? 'so the row goes by its price' : `and is taken for ${meaning}`;
      // A status whose meaning is certain comes before a guess to the same effect.
      return {
        label,
        meaning,
        rank: rank - 0.5,
        doubt: `the status ${place} is unclear, ${reading}. ${FIX}`,
      };
    }
    const lacksPrice = !chosen && !hasPrice && (verdict === 'won' || verdict === 'outbid');
    const doubt = lacksPrice
      ? `the status ${place} is a bid's, but with no price the row is a no-bid. ${FIX}`
      : undefined;
    return { label, meaning, rank, doubt };
  }
}
