<script setup lang="ts">
defineProps<{ title: string }>();
</script>

<template>
  <section class="card stack tight">
    <div class="toolbar">
      <h2>{{ title }}</h2>
      <span class="spacer" />
      <slot name="tools" />
    </div>
    <slot />
  </section>
</template>
