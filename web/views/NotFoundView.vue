<template>
  <div class="stack">
    <h1>There is no such page</h1>
    <p><RouterLink to="/">See all drives</RouterLink></p>
  </div>
</template>
