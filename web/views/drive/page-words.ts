import type { PageFact } from '../../../shared/api/drive.js';

/** Such as `endurance group 2`. */
export function scopeText({ scope, scope_id }: PageFact): string {
  return scope === 'subsystem' ? 'the drive' : [scope.replace('-', ' '), scope_id].join(' ').trim();
}

/** Its title, and its scope where the drive has that page more than once. */
export function pageTitle(page: PageFact, all: readonly PageFact[]): string {
  const isOneOfSeveral = all.filter(({ name }) => name === page.name).length > 1;
  return isOneOfSeveral ? `${page.title}, ${scopeText(page)}` : page.title;
}
