<template>
  <span class="badge">
    <svg viewBox="0 0 16 16" aria-hidden="true">
      <path
        d="M8 1a4.6 4.6 0 0 0-4.6 4.6v3.2L1.6 12v.6h12.8V12l-1.8-3.2V5.6A4.6 4.6 0 0 0 8 1zM6 13.6a2 2 0 0 0 4 0z"
      />
    </svg>
    <slot />
  </span>
</template>

<style scoped>
svg {
  flex: none;
  width: 1.15em;
  height: 1.15em;
  fill: var(--warning);
}
</style>
