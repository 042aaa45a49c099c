import uPlot from 'uplot';
import { dateTime, DASH } from '../format.js';
import { themeColor } from '../theme.js';
import type { Line, Threshold } from './lines.js';
import { DAY, MINUTE, tickSeconds } from './ticks.js';

export const CHART_HEIGHT = 190;
const SERIES_COLORS = 6;

export interface PlotSettings {
  lines: readonly Line[];
  thresholds: readonly Threshold[];
  format(value: number | null): string;
  /** The axis covers at least this, so that noise does not look like news. */
  covers: readonly [number, number] | undefined;
  wholeNumbers: boolean;
  window(): [number, number];
  onZoom(fromMs: number, toMs: number): void;
}

function drawThresholds(plot: uPlot, { thresholds, format }: PlotSettings): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.setLineDash([4 * uPlot.pxRatio, 4 * uPlot.pxRatio]);
  Object.assign(ctx, { lineWidth: uPlot.pxRatio, font: `${11 * uPlot.pxRatio}px system-ui`, textBaseline: 'bottom' });
  for (const { label, value, severity } of thresholds) {
    const y = Math.round(plot.valToPos(value, 'y', true));
    ctx.strokeStyle = ctx.fillStyle = themeColor(severity);
    ctx.beginPath();
    ctx.moveTo(bbox.left, y);
    ctx.lineTo(bbox.left + bbox.width, y);
    ctx.stroke();
    // The two thresholds lie close, so their labels go to opposite ends.
    ctx.textAlign = severity === 'critical' ? 'center' : 'left';
    ctx.fillText(`${label} ${format(value)}`, bbox.left + (severity === 'critical' ? bbox.width / 2 : 4), y - 2);
  }
  ctx.restore();
}

/** A reading with a gap on both sides has no line to show it. */
function lonePoints({ data }: uPlot, series: number): number[] {
  const values = data[series] ?? [];
  const known = Array.from(values.keys()).filter((at) => values[at] !== undefined);
  return known.filter(
    (at, place) => values[at] !== null && [-1, 1].every((side) => values[known[place + side] ?? -1] == null),
  );
}

export function plotOptions(width: number, settings: PlotSettings): uPlot.Options {
  const { lines, thresholds, format, covers = [], wholeNumbers } = settings;
  const axis = {
    stroke: themeColor('muted'),
    font: '11px system-ui',
    ticks: { show: false },
    grid: { stroke: themeColor('grid'), width: 1 },
  };
  const lastValue = (plot: uPlot, series: number): number | null =>
    Array.from(plot.data[series] ?? []).findLast((value) => value !== undefined) ?? null;
  return {
    width,
    height: CHART_HEIGHT,
    padding: [10, 24, 0, 0],
    cursor: { y: false, sync: { key: 'page', setSeries: false }, drag: { x: true, y: false, setScale: false } },
    scales: {
      x: { range: () => settings.window() },
      y: {
        range(_, least: number | null, most: number | null) {
          const all = [least, most, ...covers, ...thresholds.map(({ value }) => value)].filter(
            (value) => value !== null,
          );
          const [low, high] = all.length > 0 ? [Math.min(...all), Math.max(...all)] : [0, 1];
          const margin = (high - low || Math.abs(high) || 1) * 0.08;
          return [low === 0 ? 0 : low - margin, high + margin];
        },
      },
    },
    axes: [
      {
        ...axis,
        size: 30,
        gap: 9,
        space: 1,
        incrs: (_, __, from, to, pixels) => [tickSeconds(to - from, pixels)],
        values: [
          [28 * DAY, '{MMM} {YYYY}'],
          [DAY, '{D} {MMM}'],
          [MINUTE, '{HH}:{mm}'],
          [1, '{HH}:{mm}:{ss}'],
          [0.001, '{mm}:{ss}.{fff}'],
        ],
      },
      {
        ...axis,
        size: 72,
        values: (_, ticks) => ticks.map((tick) => (wholeNumbers && tick % 1 !== 0 ? '' : format(tick))),
      },
    ],
    series: [
      { label: 'Time', value: (_, seconds, __, at) => (at === null ? 'latest' : dateTime(seconds * 1000)) },
      ...lines.map(({ label, color, dashed }, index): uPlot.Series => {
        const stroke = themeColor(`series-${(color ?? index) % SERIES_COLORS}`);
        return {
          label,
          stroke,
          width: 1.6,
          dash: dashed ? [5, 4] : undefined,
          points: { show: false, size: 4, fill: stroke, filter: lonePoints },
          value: (plot, value, series, at) =>
            at === null ? format(lastValue(plot, series)) : value == null ? DASH : format(value),
        };
      }),
    ],
    hooks: {
      draw: [(plot) => drawThresholds(plot, settings)],
      setSelect: [
        (plot) => {
          const { left, width: dragged } = plot.select;
          // Each chart is told of the selection, and only the one under the pointer acts on it.
          const isOwn = plot.over.contains((plot.cursor.event?.target as Node | undefined) ?? null);
          if (dragged > 4 && isOwn)
            settings.onZoom(1000 * plot.posToVal(left, 'x'), 1000 * plot.posToVal(left + dragged, 'x'));
          plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
        },
      ],
    },
  };
}
