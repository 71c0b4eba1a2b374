// Times of a run in words, and back. They are seconds from the midnight at which the run's first day begins.

const DAY = 86400, MONTH_DAYS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/** @typedef {{year: number, month: number, day: number, weekday: number} | null} Start Monday is weekday 0. */

/** @type {(year: number, month: number, day: number) => number} Every year of a run has 365 days. */
const dayNumber = (year, month, day) => 365 * year + MONTH_DAYS.slice(0, month - 1).reduce((sum, days) => sum + days, 0) + day - 1;

/** @type {(start: Start, time: number, withYear?: boolean) => string} */
export function dayOf(start, time, withYear = true) {
  const days = Math.floor(time / DAY);
  if (!start) return `day ${days + 1}`;
  const number = dayNumber(start.year, start.month, start.day) + days;
  let day = number % 365, month = 0;
  while (day >= MONTH_DAYS[month]) day -= MONTH_DAYS[month++];
  return `${WEEKDAYS[(start.weekday + days) % 7]} ${day + 1} ${MONTHS[month]}${withYear ? ` ${Math.floor(number / 365)}` : ""}`;
}

/** @param {number} time */
export const hourOf = time => [Math.floor(time / 3600) % 24, Math.floor(time / 60) % 60].map(part => String(part).padStart(2, "0")).join(":");

/** @type {(start: Start, words: string) => number} For "45", "day 45 06:30", "14 Feb" or "2026-02-14 06:30"; otherwise NaN. */
export function timeOf(start, words) {
  const [, date, hours, minutes] = /** @type {string[]} */ (words.trim().toLowerCase().match(/^(.*?)[ ,t]*(?:(\d\d?):([0-5]\d))?$/));
  const seconds = 3600 * Number(hours ?? 0) + 60 * Number(minutes ?? 0), counted = date.match(/^(?:day *)?(\d+)$/);
  if (counted) return (Number(counted[1]) - 1) * DAY + seconds;
  const iso = date.match(/^(\d{4})-(\d\d?)-(\d\d?)$/), named = date.match(/^(?:[a-z]+,? +)?(\d\d?) *([a-z]{3})[a-z]* *(\d{4})?$/);
  const [year, month, day] = iso ? iso.slice(1).map(Number) : named ? [Number(named[3]), 1 + MONTHS.findIndex(name => name.toLowerCase() === named[2]), Number(named[1])] : [];
  if (!(day >= 1 && day <= MONTH_DAYS[month - 1]) || (year && !start)) return NaN;
  // A scenario that states no date begins on 1 January.
  const first = start ? dayNumber(start.year, start.month, start.day) : 0;
  return (year ? dayNumber(year, month, day) - first : (dayNumber(0, month, day) - first % 365 + 365) % 365) * DAY + seconds;
}
