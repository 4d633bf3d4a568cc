#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "base/net/request.hpp"

namespace owl::cluster {

struct Options {
  std::vector<std::string> etcd;  // Each is a scheme and an authority, as is `advertise`.
  std::string advertise;
  net::Credentials credentials;
  std::filesystem::path directory;
};

}  // namespace owl::cluster
