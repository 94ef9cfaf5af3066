#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sensors/channels.hpp"

// What a channel's name says of its electrode and its reference, whichever amplifier or program wrote it.
namespace headfield {

/// Without the kind of signal before it and the dots after it: "Fp1-A1" from "EEG Fp1-A1", and "T1" from "POL T1..".
std::string bare_name(std::string_view name);

/// A channel reads its electrode less its reference.
struct LeadName {
    std::string electrode;
    std::string reference = {};  ///< empty for the amplifier's common one, which "Fp1-REF" has too
};

/// Splits a bare name at its last dash. A number after it is on the same shaft or grid: "A1-2" is A1 less A2. The
/// reference that a channel has apart from its name comes first.
LeadName lead_named(const Channel& channel);

/// The name since the 10-10 system, in lower case: "t7" for T3. Any other name only loses its case.
std::string newer_name(std::string_view name);

/// The same for every spelling of an electrode: bare, in lower case, without spaces and without leading zeros.
std::string electrode_key(std::string_view name);

/// As match_names, and then by the electrode that is meant. Old and new names are one only on the scalp, since T3 and
/// T7 may be two contacts of a shaft. An MEG channel may lack the number of its system, as MLC11 for MLC11-1234.
std::vector<int> match_electrodes(const std::vector<std::string>& wanted, const Channels& available);

/// Whether a name has the form of one in the 10-05 system, or is an ear site.
bool is_standard_site(std::string_view name);

/// Whether a name is that of an earlobe, a mastoid or an anterior temporal site: A1, A2, M1, M2, T1 or T2.
bool is_ear_site(std::string_view name);

}  // namespace headfield
