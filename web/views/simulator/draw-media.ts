import type { MediaMap } from '../../../shared/api/simulator.js';
import { themeColor } from '../../theme.js';

const HANDLE_COLORS = 6;
/** Of the map's width to its height. */
const ASPECT = 2.6;
const LARGEST_CELL = 34;

export const colorNameOf = (handle: number | null): string =>
  handle === null ? 'pooled' : `series-${handle % HANDLE_COLORS}`;

/** Each reclaim unit is a square that fills from the bottom. */
export function drawMedia(canvas: HTMLCanvasElement, { units, pages_per_unit: pages }: MediaMap): void {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const cell = Math.max(
    3,
    Math.min(LARGEST_CELL * devicePixelRatio, Math.floor(width / Math.sqrt(units.length * ASPECT))),
  );
  const columns = Math.max(1, Math.floor(width / cell));
  const side = cell - Math.ceil(cell / 10);
  [canvas.width, canvas.height] = [width, cell * Math.ceil(units.length / columns)];
  const pen = canvas.getContext('2d');
  if (!pen) return;

  const colors = new Map(
    ['raised', 'text', 'surface', ...new Set(units.map(({ handle }) => colorNameOf(handle)))].map((name) => [
      name,
      themeColor(name),
    ]),
  );
  const fill = (color: string, alpha: number, ...box: [number, number, number, number]): void => {
    [pen.fillStyle, pen.globalAlpha] = [colors.get(color) ?? '', alpha];
    pen.fillRect(...box);
  };
  pen.strokeStyle = colors.get('text') ?? '';
  pen.lineWidth = 1.5 * devicePixelRatio;

  units.forEach(({ state, handle, collected, valid_pages, used_pages }, index) => {
    const [x, y] = [cell * (index % columns), cell * Math.floor(index / columns)];
    const level = (count: number, alpha: number): void =>
      fill(colorNameOf(handle), alpha, x, y + side, side, (-side * count) / pages);
    fill('raised', 1, x, y, side, side);
    level(used_pages, 0.3);
    level(valid_pages, 1);
    if (collected && state !== 'free') fill('surface', 1, x + side * 0.4, y + side * 0.4, side / 5, side / 5);
    if (state === 'open') pen.strokeRect(x + 1, y + 1, side - 2, side - 2);
  });
}
