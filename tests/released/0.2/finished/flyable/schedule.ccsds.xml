<?xml version="1.0" encoding="UTF-8"?>
<simpleSchedule xmlns="urn:ccsds:schema:cssm:1.0.0">
  <simpleScheduleHeader originatingOrganization="gss_torch" generationTime="2026-358T10:55:13.000Z" version="1" status="PROVISIONAL" inclusionType="OVERLAP_INCLUSION" startTime="2027-004T06:20:00.000Z" endTime="2027-004T18:12:00.000Z" />
  <scheduledPackage scheduledPackageId="package-1348c86d-71f7-5595-80bf-7413c8970df6" user="Probe" originatingRequestId="ranging">
    <scheduledActivity scheduledActivityId="contact-1348c86d-71f7-5595-80bf-7413c8970df6" activityStatus="TENTATIVE" siteRef="North" apertureRef="North/2" beginningOfActivity="2027-004T06:20:00.000Z" beginningOfTrack="2027-004T06:30:00.000Z" endOfTrack="2027-004T08:00:00.000Z" endOfActivity="2027-004T08:05:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
    <scheduledActivity scheduledActivityId="contact-1348c86d-71f7-5595-80bf-7413c8970df6-2" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfActivity="2027-004T06:20:00.000Z" beginningOfTrack="2027-004T06:30:00.000Z" endOfTrack="2027-004T08:00:00.000Z" endOfActivity="2027-004T08:05:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-c87ecb7d-2232-596a-bfd7-ddc77b8c97cd" user="Lander" originatingRequestId="health">
    <scheduledActivity scheduledActivityId="contact-c87ecb7d-2232-596a-bfd7-ddc77b8c97cd" activityStatus="TENTATIVE" siteRef="North" apertureRef="North/2" beginningOfActivity="2027-004T09:17:00.000Z" beginningOfTrack="2027-004T09:18:00.000Z" endOfTrack="2027-004T09:20:00.000Z" endOfActivity="2027-004T09:20:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="S-NE" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-d6865bae-4bf2-5479-90b7-36df08e00429" user="Lander" originatingRequestId="dump">
    <scheduledActivity scheduledActivityId="contact-d6865bae-4bf2-5479-90b7-36df08e00429" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfActivity="2027-004T13:01:30.000Z" beginningOfTrack="2027-004T13:02:00.000Z" endOfTrack="2027-004T13:12:00.000Z" endOfActivity="2027-004T13:12:15.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="X-NE" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-6656a05f-0f22-5e48-bf73-d116c4009306" user="Lander" originatingRequestId="health">
    <scheduledActivity scheduledActivityId="contact-6656a05f-0f22-5e48-bf73-d116c4009306" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfActivity="2027-004T18:09:00.000Z" beginningOfTrack="2027-004T18:10:00.000Z" endOfTrack="2027-004T18:12:00.000Z" endOfActivity="2027-004T18:12:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="S-NE" />
    </scheduledActivity>
  </scheduledPackage>
</simpleSchedule>
