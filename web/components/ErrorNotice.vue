<script setup lang="ts">
import { text } from '../format.js';
import { outage } from '../live/connection.js';
import NoticeBox from './NoticeBox.vue';

defineProps<{ error: { code: string; message: string; hint: string | null } | null }>();
</script>

<template>
  <!-- The banner already tells of an outage. -->
  <NoticeBox v-if="error && !(outage && error.code === 'unreachable')" tone="critical">
    {{ text(error.message) }}
    <p v-if="error.hint" class="small">{{ text(error.hint) }}</p>
  </NoticeBox>
</template>
