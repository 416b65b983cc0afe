// What OpenRTB 2.6 says of a video or audio ad by its length: its floor, and how many fit in a pod.
import { tidy } from '../currency.js';
import type { Fields } from './fields.js';

const STREAMS = ['video', 'audio'] as const;
/** Far more lengths than any break offers. */
const MAX_LENGTHS = 100;

/** Floors that go by an ad's length. They are in the currency of the imp or deal that they belong to. */
export interface DurationFloors {
  /** The lowest that any ad on offer has. */
  readonly lowest: number;
  /** Whether some ads on offer, such as banners or other lengths, have none and go by `bidfloor`. */
  readonly isPartial: boolean;
  /** The floor of one ad, or undefined if it goes by `bidfloor`. Without `seconds`, the lowest of its type. */
  of(type: string, seconds: number | undefined): number | undefined;
}

/** An imp that sells several ads. */
export interface Pod {
  readonly slots: number;
  readonly seconds: number;
  readonly shortest: number;
}

interface Tariff {
  /** For each length at which the floor may change. */
  readonly floors: (number | undefined)[];
  at(seconds: number): number | undefined;
}

/** The duration floors of an imp's own `video` and `audio`, or else those that `deal` sets for them. */
export function readDurationFloors(imp: Fields, deal?: Fields): DurationFloors | undefined {
  if (!imp.has('video') && !imp.has('audio')) return undefined;
  const tariffs = new Map<string, Tariff>();
  let isPartial = imp.has('banner') || imp.has('native');
  for (const type of STREAMS) {
    const stream = imp.object(type);
    const tariff = stream && readTariff(deal ?? stream, stream);
    if (tariff) tariffs.set(type, tariff);
    if (stream) isPartial ||= !tariff || tariff.floors.includes(undefined);
  }
  const lowest = lowestOf([...tariffs.values()].flatMap(({ floors }) => floors));
  if (lowest === undefined) return undefined;

  const of = (type: string, seconds: number | undefined): number | undefined => {
    const tariff = tariffs.get(type);
    if (seconds !== undefined) return tariff?.at(seconds);
    return tariff?.floors.includes(undefined) ? undefined : lowestOf(tariff?.floors ?? []);
  };
  return { lowest, isPartial, of };
}

function readTariff(holder: Fields, stream: Fields): Tariff | undefined {
  const perSecond = holder.amount('mincpmpersec') ?? 0;
  const ranges = holder.objects('durfloors', MAX_LENGTHS).map((range) => ({
    from: range.integer('mindur') ?? 0,
    to: range.integer('maxdur') || Infinity,
    floor: range.amount('bidfloor') ?? 0,
  }));
  if (perSecond === 0 && ranges.length === 0) return undefined;

  // Where ranges overlap the specification leaves the choice open, so a bid at the lower floor may sell.
  const at = (seconds: number): number | undefined => {
    const byRange = lowestOf(ranges.filter((r) => r.from <= seconds && seconds <= r.to).map((r) => r.floor));
    return perSecond > 0 ? Math.max(tidy(perSecond * seconds), byRange ?? 0) : byRange;
  };
  const { exact, shortest, longest } = lengthsOf(stream);
  const edges = ranges.flatMap(({ from, to }) => [from, to + 1]);
  const inner = edges.filter((edge) => edge > shortest && edge <= longest && edge < Infinity);
  return { floors: (exact.length > 0 ? exact : [shortest, ...inner]).map(at), at };
}

export function readPod(imp: Fields): Pod | undefined {
  for (const type of STREAMS) {
    const stream = imp.object(type);
    const seconds = positive(stream?.values.poddur) ?? Infinity;
    const most = positive(stream?.values.maxseq) ?? Infinity;
    // The imps of a structured pod share a `podid`, and each is one slot.
    if (!stream || (seconds === Infinity && most === Infinity)) continue;
    const { shortest } = lengthsOf(stream);
    const slots = Math.floor(Math.min(most, seconds / shortest));
    if (slots > 1) return { slots, seconds, shortest };
  }
  return undefined;
}

/** The lengths that a stream takes, in seconds. Players fill these fields loosely, so a bad one is no limit. */
function lengthsOf({ values }: Fields): { exact: number[]; shortest: number; longest: number } {
  const listed: unknown[] = Array.isArray(values.rqddurs) ? values.rqddurs.slice(0, MAX_LENGTHS) : [];
  const exact = listed.flatMap((length) => positive(length) ?? []);
  return {
    exact,
    shortest: lowestOf(exact) ?? positive(values.minduration) ?? 1,
    longest: Math.min(positive(values.maxduration) ?? Infinity, positive(values.poddur) ?? Infinity),
  };
}

function positive(value: unknown): number | undefined {
  const number = typeof value === 'string' ? Number(value) : value;
  return typeof number === 'number' && number > 0 && number < Infinity ? number : undefined;
}

function lowestOf(amounts: readonly (number | undefined)[]): number | undefined {
  const known = amounts.filter((amount) => amount !== undefined);
  return known.length > 0 ? Math.min(...known) : undefined;
}
