/** The value a `fraction` of the way from `a` to `b`. */
export function interpolate(a: number, b: number, fraction: number): number {
  if (fraction === 0) return a;
  if (fraction === 1) return b;
  const rise = b - a;
  return Number.isFinite(rise) ? a + rise * fraction : a * (1 - fraction) + b * fraction;
}
