/** Minutes from the opening, as on the clock if the opening is known. */
export function onTheClock(minute, opens) {
  if (opens === null) return String(Math.round(minute));
  const total = Math.round(opens + minute + 1440);
  return [Math.floor(total / 60) % 24, total % 60].map((part) => String(part).padStart(2, "0")).join(":");
}
