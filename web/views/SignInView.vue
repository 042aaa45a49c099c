<script setup lang="ts">
import { ref } from 'vue';
import ErrorNotice from '../components/ErrorNotice.vue';
import { call } from '../live/api.js';
import { start } from '../live/connection.js';
import { useAction } from '../live/use-resource.js';

const token = ref('');
const action = useAction();
const signIn = (): Promise<void> => action.run(() => call('POST /session', {}, { token: token.value }).then(start));
</script>

<template>
  <form class="card stack" @submit.prevent="signIn">
    <h1>Sign in</h1>
    <p class="muted">Enter the token that this server was started with.</p>
    <label class="field"
      >Token <input v-model="token" type="password" autocomplete="current-password" required autofocus
    /></label>
    <ErrorNotice :error="action.error" />
    <button class="primary" :disabled="action.busy">Sign in</button>
  </form>
</template>

<style scoped>
form {
  width: min(100%, 26rem);
  margin: 3rem auto;
  padding: 1.5rem;
}
</style>
