import { expect, it } from 'vitest';
import { quickenSpreads } from '../.scripts/quick-spreads.js';

it('rewrites each object that starts with a spread, and no pattern, list, copy or text', () => {
  const untouched = 'const {...rest}=a,list=[...a,1],copy={...a},late={b,...a},text="{...a,b}";';
  expect(quickenSpreads(`${untouched}f({...a,b:{...c,...d}})`)).toBe(`${untouched}f({...{},...a,b:{...{},...c,...d}})`);
});
