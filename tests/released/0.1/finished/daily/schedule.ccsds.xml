<?xml version="1.0" encoding="UTF-8"?>
<simpleSchedule xmlns="urn:ccsds:schema:cssm:1.0.0">
  <simpleScheduleHeader originatingOrganization="gss_torch" generationTime="2026-355T15:54:19.000Z" version="1" status="PROVISIONAL" inclusionType="OVERLAP_INCLUSION" startTime="2027-004T00:00:00.000Z" endTime="2027-004T22:00:00.000Z" />
  <scheduledPackage scheduledPackageId="package-d3a550e7-9518-5f1b-a5f0-9c1df26724fb" user="Orbiter">
    <scheduledActivity scheduledActivityId="contact-d3a550e7-9518-5f1b-a5f0-9c1df26724fb" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T00:00:00.000Z" endOfTrack="2027-004T04:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-94cee954-5dca-5daa-aa33-3eccdfab6367" user="Probe">
    <scheduledActivity scheduledActivityId="contact-94cee954-5dca-5daa-aa33-3eccdfab6367" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T04:12:43.000Z" endOfTrack="2027-004T06:12:43.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-9195282f-d3d8-51fa-9346-daa962a8e058" user="Lander">
    <scheduledActivity scheduledActivityId="contact-9195282f-d3d8-51fa-9346-daa962a8e058" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T06:12:43.000Z" endOfTrack="2027-004T10:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-e39681d9-ba06-5904-b512-9a7cf5ed9775" user="Orbiter">
    <scheduledActivity scheduledActivityId="contact-e39681d9-ba06-5904-b512-9a7cf5ed9775" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfTrack="2027-004T07:00:00.000Z" endOfTrack="2027-004T11:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-17776ad0-50ac-5c90-8af6-98a398c52752" user="Telescope">
    <scheduledActivity scheduledActivityId="contact-17776ad0-50ac-5c90-8af6-98a398c52752" activityStatus="TENTATIVE" siteRef="North" apertureRef="North" beginningOfTrack="2027-004T11:00:00.000Z" endOfTrack="2027-004T14:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-65ae4381-0a53-5f76-82e7-29fec4d6e879" user="Lander">
    <scheduledActivity scheduledActivityId="contact-65ae4381-0a53-5f76-82e7-29fec4d6e879" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfTrack="2027-004T13:00:00.000Z" endOfTrack="2027-004T15:12:43.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
  <scheduledPackage scheduledPackageId="package-e6f868d8-28ca-5efe-af66-5b37d4999185" user="Telescope">
    <scheduledActivity scheduledActivityId="contact-e6f868d8-28ca-5efe-af66-5b37d4999185" activityStatus="TENTATIVE" siteRef="South" apertureRef="South" beginningOfTrack="2027-004T16:00:00.000Z" endOfTrack="2027-004T22:00:00.000Z">
      <serviceInfo serviceType="TBD" frequencyBand="N/A" />
    </scheduledActivity>
  </scheduledPackage>
</simpleSchedule>
