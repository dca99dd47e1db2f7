import { InputError, type PlotSpec } from '@unbatch/core';
import { createRequire } from 'node:module';
import type { TopLevelSpec } from 'vega-lite';
import { withResolution } from './png-resolution.js';
import { textWidth } from './text-width.js';

/** A pixel of a specification is 1/96 inch, as in CSS. */
const PIXELS_PER_INCH = 96;
const FONT = 'DejaVu Sans';
/** A gigabyte of pixels. */
const MOST_PIXELS = 2 ** 28;

interface TextMetrics {
  width: (item: { fontSize?: number; fontWeight?: string }, text: unknown) => number;
}

/** Vega's way of measuring text is global to the process, so one drawing at a time borrows it. */
let lastDrawing: Promise<unknown> = Promise.resolve();

async function draw(spec: PlotSpec): Promise<string> {
  const [vega, { compile }] = await Promise.all([import('vega'), import('vega-lite')]);
  const { textMetrics } = vega as unknown as { textMetrics: TextMetrics };
  const usualWidth = textMetrics.width;
  textMetrics.width = ({ fontSize = 11, fontWeight }, text) => textWidth(String(text), fontSize, fontWeight === 'bold');
  const view = new vega.View(vega.parse(compile(spec as unknown as TopLevelSpec).spec), { renderer: 'none' });
  // Vega logs a failure and carries on, which would leave a plot without its marks.
  let failure: Error | undefined;
  const error = (cause: unknown): void => void (failure ??= new Error('A plot could not be drawn.', { cause }));
  Object.assign(view, { error });
  try {
    const svg = await view.toSVG();
    if (failure) throw failure;
    // XML has no way to write most control characters.
    return svg.replace(/[^\P{Cc}\t\n\r]|[\ufffe\uffff]/gu, '\ufffd');
  } finally {
    textMetrics.width = usualWidth;
    view.finalize();
  }
}

/** Draws a Vega-Lite specification as SVG, with its text as text. */
export function renderSvg(spec: PlotSpec): Promise<string> {
  const drawing = lastDrawing.then(() => draw(spec));
  lastDrawing = drawing.catch(() => undefined);
  return drawing;
}

/** Draws a Vega-Lite specification as PNG, in a font that comes with the package, so that it looks the same anywhere. */
export async function renderPng(spec: PlotSpec, { dpi = 300 }: { dpi?: number } = {}): Promise<Uint8Array> {
  if (!(dpi >= 24 && dpi <= 2400)) throw new InputError(`dpi must be from 24 to 2400, not ${dpi}.`, 'Print needs 300.');
  const svg = await renderSvg({ ...spec, config: { ...(spec.config as object), font: FONT } });
  const { Resvg } = await import('@resvg/resvg-js');
  const require = createRequire(import.meta.url);
  const fontFiles = ['DejaVuSans', 'DejaVuSans-Bold'].map((face) =>
    require.resolve(`dejavu-fonts-ttf/ttf/${face}.ttf`),
  );
  // From U+2E80 on lie the East Asian scripts, which DejaVu lacks.
  const loadSystemFonts = /[\u2e80-\ufffc]/.test(svg);
  const zoom = dpi / PIXELS_PER_INCH;
  const image = new Resvg(svg, {
    fitTo: { mode: 'zoom', value: zoom },
    font: { fontFiles, loadSystemFonts, defaultFontFamily: FONT },
  });
  if (image.width * image.height * zoom ** 2 > MOST_PIXELS) {
    throw new InputError(`the plot is too large to draw at ${dpi} dpi.`, 'Lower the dpi, or draw it as SVG.');
  }
  return withResolution(image.render().asPng(), dpi);
}
