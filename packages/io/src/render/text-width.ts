/** Widths in ems, after DejaVu Sans, the widest font that a plot may be shown in. The first match counts. */
const WIDTHS: readonly (readonly [characters: RegExp, ems: number])[] = [
  [/[ijlIJ .,:;'|/]/, 0.32],
  [/[ftr()[\]!-]/, 0.41],
  [/[mwMW%@]|[\u2e80-\uffff]/, 0.98],
  [/[A-Z+<>=&#]/, 0.73],
];
const USUAL_EMS = 0.63;
const BOLD_WIDENING = 1.13;

/** Without a canvas, Vega takes every character as 0.8 em, which leaves wide margins and cuts labels that would fit. */
export function textWidth(text: string, fontSize: number, isBold: boolean): number {
  let ems = 0;
  for (const character of text) ems += WIDTHS.find(([characters]) => characters.test(character))?.[1] ?? USUAL_EMS;
  return Math.ceil(ems * fontSize * (isBold ? BOLD_WIDENING : 1));
}
