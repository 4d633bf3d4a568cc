#include "cli/cgroup.hpp"

#include <map>
#include <string>

#include <gtest/gtest.h>

#include "tests/json/support.hpp"

namespace owl::cli {
namespace {

TEST(Cgroup, GivesTheTightestQuotaOnTheProcess) {
  const std::string v2 = "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";
  const std::string hybrid =
      "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
      "31 30 0:27 / /cg/unified rw - cgroup2 cgroup2 rw\n"
      "32 30 0:28 / /cg/cpuset rw - cgroup cgroup rw,cpuset\n"
      "33 30 0:29 / /cg/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct\n";
  const std::string container =
      R"(33 30 0:29 /box\134x2d1 /my\040cpu ro master:1 - cgroup cgroup rw,cpu)";
  const std::string service = "0::/system.slice/owldb.service\n";
  const std::string slice = "sys/fs/cgroup/system.slice/";
  const struct {
    std::string name;
    std::string mounts;
    std::string groups;
    std::map<std::string, std::string> files;
    std::optional<std::size_t> cores;
  } rows[] = {
      {"no control groups", "", "", {}, std::nullopt},
      {"no quota", v2, service, {{slice + "owldb.service/cpu.max", "max 100000"}}, std::nullopt},
      {"its own, rounded up", v2, service, {{slice + "owldb.service/cpu.max", "250000 100000"}}, 3},
      {"part of a core", v2, service, {{slice + "owldb.service/cpu.max", "1000 100000"}}, 1},
      {"a tighter ancestor",
       v2,
       service,
       {{slice + "owldb.service/cpu.max", "800000 100000"},
        {slice + "cpu.max", "100000 50000"},
        {"sys/fs/cgroup/cpu.max", "400000 100000"}},
       2},
      {"a sibling's", v2, service, {{slice + "other.service/cpu.max", "1 1"}}, std::nullopt},
      {"a namespace's root", v2, "0::/\n", {{"sys/fs/cgroup/cpu.max", "200000 100000"}}, 2},
      {"outside the namespace", v2, "0::/../a\n", {{"sys/fs/cgroup/cpu.max", "1 1"}}, std::nullopt},
      {"v1 beside v2",
       hybrid,
       "3:cpuset:/other\n2:cpu,cpuacct:/a:b/c\n0::/\n",
       {{"cg/cpu,cpuacct/a:b/c/cpu.cfs_quota_us", "-1"},
        {"cg/cpu,cpuacct/a:b/c/cpu.cfs_period_us", "100000"},
        {"cg/cpu,cpuacct/a:b/cpu.cfs_quota_us", "300000"},
        {"cg/cpu,cpuacct/a:b/cpu.cfs_period_us", "100000"}},
       3},
      {"v1 in a container",
       container,
       R"(1:cpu:/box\x2d1/job)",
       {{"my cpu/job/cpu.cfs_quota_us", "400000"}, {"my cpu/job/cpu.cfs_period_us", "100000"}},
       4},
  };
  for (const auto& row : rows) {
    const json::test::Scratch root;
    root.write("proc/self/mountinfo", row.mounts);
    root.write("proc/self/cgroup", row.groups);
    for (const auto& [file, text] : row.files) root.write(file, text + '\n');
    EXPECT_EQ(cgroup_cores(root.path()), row.cores) << row.name;
  }
}

TEST(Cgroup, GivesTheTightestLimitOnMemory) {
  const json::test::Scratch root;
  root.write("proc/self/mountinfo", "30 24 0:26 / /cg rw - cgroup2 cgroup2 rw\n");
  root.write("proc/self/cgroup", "0::/slice/owldb\n");
  root.write("cg/slice/owldb/memory.max", "max\n");
  EXPECT_EQ(cgroup_memory(root.path()), std::nullopt);
  root.write("cg/slice/memory.max", "4000\n");
  EXPECT_EQ(cgroup_memory(root.path()), 4000);
  root.write("cg/slice/owldb/memory.high", "3000\n");
  EXPECT_EQ(cgroup_memory(root.path()), 3000);

  root.write("proc/self/mountinfo", "33 30 0:29 / /v1 rw - cgroup cgroup rw,memory\n");
  root.write("proc/self/cgroup", "2:cpu:/other\n1:memory:/box\n");
  root.write("v1/box/memory.limit_in_bytes", "2000\n");
  EXPECT_EQ(cgroup_memory(root.path()), 2000);
}

}  // namespace
}  // namespace owl::cli
