<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>org.firedesk.Firedesk</id>
  <name>Firedesk</name>
  <summary>Mixer and patchbay for FireWire audio devices</summary>
  <metadata_license>MIT</metadata_license>
  <project_license>MIT</project_license>
  <developer_name>The Firedesk contributors</developer_name>
  <description>
    <p>Firedesk asks a FireWire AV/C audio device what is inside it, and builds a mixing console from the answer. It serves BeBoB and OXFW interfaces.</p>
    <p>It has a patchbay across devices, clock and rate settings, live meters, jitter plots, scenes, undo and OSC, and it brings a mix back after power-off.</p>
  </description>
  <launchable type="desktop-id">org.firedesk.Firedesk.desktop</launchable>
  <provides>
    <binary>firedesk</binary>
    <modalias>ieee1394:ven*mo*sp0000A02Dver00010001</modalias>
    <modalias>ieee1394:ven*mo*sp0000A02Dver00014001</modalias>
  </provides>
  <content_rating type="oars-1.1"/>
  <releases>
    <release version="@VERSION@" date="@DATE@"/>
  </releases>
</component>
