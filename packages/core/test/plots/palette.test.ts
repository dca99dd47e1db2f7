import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  colourScale,
  formatDecimal,
  formatShare,
  PALETTE,
  samplePoints,
  shapeScale,
  sortedCategories,
} from '../../src/index.js';

/** Machado, Oliveira and Fernandes 2009, at full severity, on linear RGB. */
const VISIONS = {
  normal: [1, 0, 0, 0, 1, 0, 0, 0, 1],
  protanopia: [0.152286, 1.052583, -0.204868, 0.114503, 0.786281, 0.099216, -0.003882, -0.048116, 1.051998],
  deuteranopia: [0.367322, 0.860646, -0.227968, 0.280085, 0.672501, 0.047413, -0.01182, 0.04294, 0.968881],
  tritanopia: [1.255528, -0.076749, -0.178779, -0.078411, 0.930809, 0.147602, 0.004733, 0.691367, 0.3039],
};
const RGB_TO_XYZ = [0.4124, 0.3576, 0.1805, 0.2126, 0.7152, 0.0722, 0.0193, 0.1192, 0.9505];
const WHITE = [0.9505, 1, 1.089];

const times = (matrix: number[], vector: number[]) =>
  [0, 3, 6].map((at) => vector.reduce((sum, value, i) => sum + matrix[at + i] * value, 0));

function cielab(hex: string, vision: number[]) {
  const linear = [1, 3, 5]
    .map((at) => parseInt(hex.slice(at, at + 2), 16) / 255)
    .map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
  const seen = times(vision, linear).map((c) => Math.min(1, Math.max(0, c)));
  const [x, y, z] = times(RGB_TO_XYZ, seen)
    .map((c, i) => c / WHITE[i])
    .map((t) => (t > 0.008856 ? Math.cbrt(t) : 7.787 * t + 16 / 116));
  return [116 * y - 16, 500 * (x - y), 200 * (y - z)];
}

it.each(Object.entries(VISIONS))(
  'keeps 30 colours apart from each other and from white under %s vision',
  (_, vision) => {
    const colours = [...PALETTE, '#ffffff'].map((hex) => cielab(hex, vision));
    const gaps = colours.flatMap((a, i) =>
      colours.slice(0, i).map((b) => Math.hypot(...a.map((value, c) => value - b[c]))),
    );
    expect(PALETTE).toHaveLength(30);
    expect(Math.min(...gaps)).toBeGreaterThan(12);
  },
);

it('gives 210 categories each its own colour and shape, and keeps them in a subset', () => {
  const names = Array.from({ length: 210 }, (_, place) => `b${place}`);
  const shapes = shapeScale(names).range;
  expect(new Set(colourScale(names).range.map((colour, place) => colour + shapes[place])).size).toBe(210);
  expect(colourScale(names, ['b4', 'b1']).range).toEqual([PALETTE[4], PALETTE[1]]);
});

it('sorts categories with their numbers in order', () => {
  expect(sortedCategories(['day10', 'Day2', null, '11', '9', 'day10'])).toEqual(['9', '11', 'Day2', 'day10']);
});

it('samples distinct rows, as many as asked for', () => {
  fc.assert(
    fc.property(
      fc.uniqueArray(fc.nat(300), { maxLength: 200, size: 'max' }),
      fc.integer({ min: 1, max: 250 }),
      fc.integer(),
      (rows, most, seed) => {
        const sample = samplePoints(rows, most, seed, [Array.from({ length: 301 }, (_, row) => row % 7)]);
        expect(new Set(sample).size).toBe(Math.min(most, rows.length));
        expect(sample.every((row) => rows.includes(row))).toBe(true);
      },
    ),
    { seed: 7 },
  );
});

it('keeps a small group in a sample, and draws no group last', () => {
  const groups = Array.from({ length: 100_020 }, (_, row) => Math.floor(row / 50_000));
  const drawn = Array.from(samplePoints([...groups.keys()], 2000, 1, [groups]), (row) => groups[row]);
  expect(drawn.filter((group) => group === 2)).toHaveLength(20);
  expect(drawn.lastIndexOf(2)).toBeGreaterThan(1000);
  expect(Math.abs(drawn.slice(-500).filter((group) => group === 1).length - 250)).toBeLessThan(50);
});

it('never rounds some to none or most to all', () => {
  expect([0, 0.001, 0.5, 0.999, 1, null].map(formatShare)).toEqual(['0%', '<1%', '50%', '>99%', '100%', '–']);
  expect([-0.001, -0.02, NaN].map((value) => formatDecimal(value))).toEqual(['0.00', '-0.02', '–']);
});
