// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <list>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::wlan::phy {

/// Threads that run one caller's tasks, with the same results as if it ran them itself, in order.
/// The caller counts as one of them: it takes tasks whenever it would have to wait. So with one
/// thread, a task has run when post() returns.
class workers
{
public:
    explicit workers(int threads = 1);
    /// Drops the tasks that have not begun.
    ~workers();

    bool are_several() const { return !d_threads.empty(); }

    /// `task` runs after the earlier ones of its `owner`, and may touch only what is the owner's.
    template <typename function>
    void post(const void* owner, function&& task)
    {
        if (are_several())
            queue(owner, std::forward<function>(task));
        else
            task();
    }

    /// `task` runs after all the earlier ones, and beside later ones that have an owner.
    template <typename function>
    void post_after_all(function&& task)
    {
        post(nullptr, std::forward<function>(task));
    }

    // If a task has thrown, no other runs, and these and post() throw the same from then on.

    /// Returns when all tasks have run.
    void wait();
    /// Runs a task, or waits for one to end. Returns false if none was left.
    bool help();

private:
    struct queued {
        const void* owner;
        std::function<void()> run;
        bool has_begun;
    };
    using lock = std::unique_lock<std::mutex>;

    void queue(const void* owner, std::function<void()> task);
    void help_until(std::size_t most_left, lock& held);
    bool run_one(lock& held);
    std::list<queued>::iterator next_ready();
    void work();
    void stop();

    std::mutex d_mutex;
    std::condition_variable d_changed;
    std::list<queued> d_tasks; ///< in order, until each has ended
    std::vector<const void*> d_busy_owners;
    std::exception_ptr d_failure;
    bool d_is_stopping = false;
    std::vector<std::thread> d_threads;
};

} // namespace gr::wlan::phy
