<script setup lang="ts">
import AppHeader from './components/AppHeader.vue';
import NoticeBox from './components/NoticeBox.vue';
import { duration } from './format.js';
import { session } from './live/api.js';
import { loaded, nowMs, outage, server, start } from './live/connection.js';
import SignInView from './views/SignInView.vue';

void start();
</script>

<template>
  <AppHeader />
  <main id="main" class="stack" tabindex="-1">
    <NoticeBox v-if="outage" class="outage" tone="critical">
      <strong>{{ outage.reason }}.</strong>
      <span v-if="loaded" aria-hidden="true"> What you see is {{ duration(nowMs - outage.sinceMs) }} old.</span>
      Trying again…
    </NoticeBox>
    <SignInView v-if="session && !session.signed_in" />
    <template v-else-if="loaded">
      <NoticeBox v-for="problem in server?.problems" :key="problem.source" tone="warning">{{
        problem.message
      }}</NoticeBox>
      <RouterView />
    </template>
    <h1 v-else class="connecting muted">Connecting…</h1>
  </main>
</template>

<style scoped>
main {
  max-width: 110rem;
  margin: 0 auto;
  padding: 1.25rem clamp(0.75rem, 2vw, 2rem) 3rem;
  outline: 0;
}
.outage {
  position: sticky;
  top: 0.5rem;
  z-index: 10;
}
.connecting {
  padding: 3rem;
  font-size: 1rem;
  font-weight: 400;
  text-align: center;
}
</style>
