#pragma once

#include "export/export.hpp"

// The writers behind find_exporter. Each format has a file of its own in this folder.
namespace headfield::formats {

/// MNE's forward solution, with free orientations in the head frame.
void write_mne_forward(const Destination& to, const forward::LeadField& lead_field);

/// MNE's text file of dipoles, in the head frame.
void write_dip(const Destination& to, const inverse::DipoleFit& fit);

/// MNE's source estimate: NAME-vl.stc, or both NAME-lh.stc and NAME-rh.stc.
void write_stc(const Destination& to, const inverse::SourceMap& map);

/// FieldTrip's source model with its lead field, in SI units and the world frame.
void write_fieldtrip(const Destination& to, const forward::LeadField& lead_field);

void write_map_volume(const Destination& to, const inverse::SourceMap& map);

/// Refuses a fit that lacks what is chosen.
void write_dipole_volume(const Destination& to, const inverse::DipoleFit& fit);

/// Binary Gmsh 2.2, in mm.
void write_msh(const Destination& to, const HeadModel& head);
void write_msh(const Destination& to, const Interfaces& interfaces);
void write_msh(const Destination& to, const forward::Flow& flow);

/// VTK's unstructured grid, in mm.
void write_vtu(const Destination& to, const HeadModel& head);
void write_vtu(const Destination& to, const Interfaces& interfaces);
void write_vtu(const Destination& to, const forward::Flow& flow);
void write_vtu(const Destination& to, const SensorSet& set);
void write_vtu(const Destination& to, const SourceSpace& sources);
void write_vtu(const Destination& to, const inverse::DipoleFit& fit);
void write_vtu(const Destination& to, const inverse::SourceMap& map);

/// The table of a head is that of its tissues.
void write_tsv(const Destination& to, const HeadModel& head);
void write_tsv(const Destination& to, const Interfaces& interfaces);
void write_tsv(const Destination& to, const SensorSet& set);
void write_tsv(const Destination& to, const SourceSpace& sources);
void write_tsv(const Destination& to, const forward::LeadField& lead_field);
void write_tsv(const Destination& to, const Recording& recording);
void write_tsv(const Destination& to, const inverse::DipoleFit& fit);
void write_tsv(const Destination& to, const inverse::SourceMap& map);

}  // namespace headfield::formats
