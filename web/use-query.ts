import { computed } from 'vue';
import type { WritableComputedRef } from 'vue';
import { useRoute, useRouter } from 'vue-router';

/** A setting that lives in the URL, so that the view can be bookmarked and sent. Changing it drops `resets`. */
export function useQuery(
  name: string,
  fallback: () => string = () => '',
  resets: string[] = [],
): WritableComputedRef<string> {
  const [route, router] = [useRoute(), useRouter()];
  return computed({
    get() {
      const value = route.query[name];
      return typeof value === 'string' && value !== '' ? value : fallback();
    },
    set(value) {
      const dropped = Object.fromEntries(resets.map((other) => [other, undefined]));
      void router.replace({ query: { ...route.query, ...dropped, [name]: value || undefined } });
    },
  });
}
