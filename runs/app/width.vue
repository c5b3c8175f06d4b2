<template><span hidden></span></template>
<script>
module.exports = {
  mounted() {
    this.query = window.matchMedia("(max-width: 560px)");
    this.query.onchange = () => { this.is_narrow = this.query.matches; };
    this.query.onchange();
    document.querySelector(".frame")?.scrollIntoView();
  },
  destroyed() { this.query.onchange = null; },
};
</script>
