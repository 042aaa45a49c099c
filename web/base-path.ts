/** What the server's `--base-path` puts before every URL; empty at the top. */
export const BASE_PATH = document.querySelector<HTMLMetaElement>('meta[name="base-path"]')?.content ?? '';
