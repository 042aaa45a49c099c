import { computed, ref, watchEffect } from 'vue';

const KEY = 'nvme-mi-theme';
const system = matchMedia('(prefers-color-scheme: dark)');
const systemIsDark = ref(system.matches);
system.addEventListener('change', ({ matches }) => (systemIsDark.value = matches));

/** A browser that blocks storage throws at the first touch; the choice then lasts as long as the page. */
function withStorage<T>(use: (storage: Storage) => T): T | null {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

const chosen = ref(withStorage((storage) => storage.getItem(KEY)));

export const isDark = computed(() => (chosen.value ? chosen.value === 'dark' : systemIsDark.value));

export function toggleTheme(): void {
  const theme = (chosen.value = isDark.value ? 'light' : 'dark');
  withStorage((storage) => storage.setItem(KEY, theme));
}

watchEffect(() => (document.documentElement.dataset.theme = isDark.value ? 'dark' : 'light'), { flush: 'sync' });

/** For a canvas, which cannot name a CSS variable. */
export function themeColor(name: string): string {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}
