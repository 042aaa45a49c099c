<script setup lang="ts">
import { computed } from 'vue';
import { useRoute } from 'vue-router';
import icon from '../icon.svg';
import { session } from '../live/api.js';
import { loaded, page, server, signOut } from '../live/connection.js';
import { isDark, toggleTheme } from '../theme.js';

const route = useRoute();
const summary = computed(() => page.value?.summary);
const activeAlerts = computed(() => summary.value?.active_alerts ?? 0);
const isSimulated = computed(() => summary.value?.drives && summary.value.simulated === summary.value.drives);
</script>

<template>
  <header>
    <a class="skip" href="#main">Skip to the content</a>
    <RouterLink class="brand" to="/"><img :src="icon" alt="" />nvme-mi</RouterLink>
    <nav v-if="loaded" class="tabs" aria-label="Main">
      <RouterLink to="/" :class="{ current: route.path.startsWith('/drives/') }">Drives</RouterLink>
      <RouterLink to="/fdp">Compare FDP</RouterLink>
      <RouterLink to="/alerts"
        >Alerts <span v-if="activeAlerts > 0" class="count">{{ activeAlerts }}</span></RouterLink
      >
      <RouterLink v-if="server?.mode === 'monitor'" to="/inspector" active-class="current">Inspector</RouterLink>
    </nav>
    <span class="spacer" />
    <span v-if="server?.mode === 'fleet'" class="tag">Fleet</span>
    <span v-if="isSimulated" class="tag">Simulated drives</span>
    <button
      :aria-label="`Switch to the ${isDark ? 'light' : 'dark'} theme`"
      title="Light or dark"
      class="theme"
      @click="toggleTheme"
    >
      <svg viewBox="0 0 16 16" aria-hidden="true">
        <circle cx="8" cy="8" r="6.5" fill="none" stroke="currentColor" stroke-width="1.5" />
        <path d="M8 1.5a6.5 6.5 0 0 1 0 13z" fill="currentColor" />
      </svg>
    </button>
    <button v-if="session?.token_required && session.signed_in" @click="signOut">Sign out</button>
  </header>
</template>

<style scoped>
header {
  display: flex;
  flex-wrap: wrap;
  align-items: center;
  gap: 0 0.75rem;
  padding: 0 clamp(0.75rem, 2vw, 2rem);
  background: var(--surface);
  border-bottom: 1px solid var(--border);
}
.brand {
  display: flex;
  align-items: center;
  gap: 0.5rem;
  padding: 0.75rem 0.75rem 0.75rem 0;
  color: inherit;
  font-size: 1.1rem;
  font-weight: 700;
  text-decoration: none;
}
img {
  width: 1.6rem;
  height: 1.6rem;
}
nav {
  align-self: stretch;
  box-shadow: none;
}
nav a {
  display: flex;
  align-items: center;
  gap: 0.35rem;
}
.count {
  padding: 0 0.4rem;
  background: var(--critical-wash);
  border-radius: 1rem;
  color: var(--critical);
  font-size: 0.8rem;
  font-weight: 600;
}
.theme {
  display: grid;
  padding: 0.45rem;
}
.theme svg {
  width: 1rem;
  height: 1rem;
}
.skip:not(:focus) {
  position: absolute;
  top: -10rem;
}
@media (max-width: 760px) {
  nav {
    order: 1;
    width: 100%;
  }
}
</style>
