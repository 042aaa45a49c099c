/** Puts slot 2 before slot 10. */
export const naturalOrder = new Intl.Collator('en', { numeric: true }).compare;
