import type { PageFact } from '../../../shared/api/drive.js';

/** Its title, and its scope where the drive has that page more than once. */
export function pageTitle(page: PageFact, all: readonly PageFact[]): string {
  const isOneOfSeveral = all.filter(({ name }) => name === page.name).length > 1;
  return isOneOfSeveral ? `${page.title}, ${page.scope.replace('-', ' ')} ${page.scope_id}` : page.title;
}
