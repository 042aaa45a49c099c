<script setup lang="ts">
import { computed } from 'vue';
import type { DriveItem } from '../../../shared/api/drive.js';
import DataAge from '../../components/DataAge.vue';
import SparkLine from '../../components/SparkLine.vue';
import StateBadge from '../../components/StateBadge.vue';
import { celsius, percent, ratio, text } from '../../format.js';
import { drivePath } from '../../paths.js';
import { everySeconds, stretchText } from '../stretch.js';

const { drive } = defineProps<{ drive: DriveItem }>();

const NO_FDP = { off: 'FDP off', unsupported: 'No FDP', on: null };
const withoutFdp = computed(() => drive.fdp_state && NO_FDP[drive.fdp_state]);
</script>

<template>
  <tr :class="`is-${drive.state}`" :data-drive="drive.id">
    <td class="name">
      <RouterLink :to="drivePath(drive.id)">{{ text(drive.label ?? drive.id) }}</RouterLink>
      <span v-if="drive.simulated" class="tag">simulated</span>
      <span v-if="drive.protocol === 'basic'" class="tag">basic only</span>
      <span v-if="drive.stretched" class="tag" :title="stretchText(drive) ?? ''">
        busy bus: {{ everySeconds(Math.max(...Object.values(drive.stretched))) }}
      </span>
      <span v-if="drive.unchecked" class="tag">PEC unchecked</span>
      <p class="muted small">
        {{ text(drive.model) }}<template v-if="drive.serial"> · {{ text(drive.serial) }}</template>
      </p>
    </td>
    <td class="place muted">{{ text(drive.bus) }}</td>
    <td class="state">
      <StateBadge :state="drive.state" />
      <p v-if="drive.reasons[0]" class="small" :title="drive.reasons.map(text).join('\n')">
        {{ text(drive.reasons[0])
        }}<span v-if="drive.reasons[1]" class="muted"> and {{ drive.reasons.length - 1 }} more</span>
      </p>
    </td>
    <td data-label="Temperature">
      <div class="figure">
        <span>{{ celsius(drive.temperature_celsius) }}</span><SparkLine
          :values="drive.trend.temperature_celsius"
          :span="8"
        />
      </div>
    </td>
    <td data-label="Life used">
      <div class="figure">
        <span>{{ percent(drive.percent_used) }}</span><SparkLine :values="drive.trend.percent_used" :span="5" />
      </div>
    </td>
    <td data-label="Write amplification">
      <span v-if="withoutFdp" class="muted">{{ withoutFdp }}</span>
      <div v-else class="figure">
        <span :title="`Now. Over the counters' lifetime: ${ratio(drive.fdp?.waf)}`">{{
          ratio(drive.fdp?.waf_interval)
        }}</span>
        <SparkLine :values="drive.trend.waf" :span="1" />
      </div>
    </td>
    <td class="age number muted"><DataAge :time="drive.updated_at" /></td>
  </tr>
</template>

<style scoped>
tr {
  position: relative;
}
tr:hover {
  background: color-mix(in srgb, var(--raised) 55%, transparent);
}
.is-critical {
  box-shadow: inset 3px 0 var(--critical);
}
.is-warning,
.is-stale {
  box-shadow: inset 3px 0 var(--warning);
}
.name {
  padding-left: 1rem;
}
.name a {
  display: inline-block;
  margin-right: 0.4rem;
  font-weight: 600;
  text-decoration: none;
}
.name a:hover {
  text-decoration: underline;
}
.tag {
  display: inline-block;
  margin-right: 0.4rem;
}
.age {
  padding-right: 1rem;
}
.figure {
  display: flex;
  align-items: center;
  gap: 0.5rem;
}
.figure span {
  min-width: 3.4rem;
  font-weight: 550;
  white-space: nowrap;
}
.is-stale .figure span {
  color: var(--muted);
  font-style: italic;
  font-weight: 400;
}
@media (max-width: 1000px) {
  tr {
    display: grid;
    grid-template-columns: 1fr 1fr 1.3fr;
    gap: 0.35rem 0.5rem;
    padding: 0.7rem 1rem;
    border-top: 1px solid var(--grid);
  }
  td,
  .name,
  .age {
    min-width: 0;
    padding: 0;
    border: 0;
  }
  .name {
    grid-area: 1 / 1 / 2 / 4;
  }
  .state {
    grid-area: 2 / 1 / 3 / 4;
  }
  .age {
    grid-area: 1 / 3;
    font-size: 0.85rem;
  }
  .place {
    display: none;
  }
  [data-label]::before {
    content: attr(data-label);
    display: block;
    color: var(--muted);
    font-size: 0.8rem;
    white-space: nowrap;
  }
  .figure {
    gap: 0.25rem;
  }
  .figure span {
    min-width: 0;
  }
  .figure svg {
    flex: 0 1 auto;
    min-width: 0;
  }
}
</style>
