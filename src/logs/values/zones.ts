const HOUR = 3_600_000;
const MAX_CACHED = 100_000;
/** Hours ahead of UTC. Where a short name has several meanings, a log keeps to one, so its order is right. */
const SHORT_NAMES = new Map(
  Object.entries({
    ...{ EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7, BRT: -3 },
    ...{ WET: 0, WEST: 1, BST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, MSK: 3 },
    ...{ IST: 5.5, SGT: 8, HKT: 8, JST: 9, KST: 9, AEST: 10, AEDT: 11 },
  }),
);

/** The offsets of time zones such as `CET` and `America/New_York`, which warehouses write after a time. */
export class Zones {
  /** Asking the runtime takes tens of microseconds, so it is asked once for each hour. */
  readonly #offsets = new Map<string, number | undefined>();

  /** Milliseconds ahead of UTC when the zone's clocks show `local`. Undefined for an unknown zone. */
  offsetOf(zone: string, local: number): number | undefined {
    const hours = SHORT_NAMES.get(zone);
    if (hours !== undefined) return hours * HOUR;
    const key = `${zone} ${Math.floor(local / HOUR)}`;
    if (!this.#offsets.has(key)) {
      if (this.#offsets.size >= MAX_CACHED) this.#offsets.clear();
      this.#offsets.set(key, lookUp(zone, local));
    }
    return this.#offsets.get(key);
  }
}

function lookUp(timeZone: string, local: number): number | undefined {
  try {
    const format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    const offsetAt = (time: number): number => {
      const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(time)) ?? [];
      return (sign === '-' ? -HOUR : HOUR) * (Number(hours) + Number(minutes) / 60);
    };
    return offsetAt(local - offsetAt(local));
  } catch {
    // The runtime knows no such zone.
    return undefined;
  }
}
