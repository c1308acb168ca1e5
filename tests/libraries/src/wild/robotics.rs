mod planar_arm {
    use nalgebra::Vector2;

    struct Arm {
        lengths: Vec<f64>,
        target: Vector2<f64>,
    }

    #[abb::module]
    impl Arm {
        fn tip(&self, angles: &[f64]) -> Vector2<f64> {
            let mut tip = Vector2::zeros();
            let mut heading = 0.0;
            for (length, angle) in self.lengths.iter().zip(angles) {
                heading += angle;
                tip += Vector2::new(f64::cos(heading), f64::sin(heading)) * *length;
            }
            tip
        }

        #[abb::objective]
        fn miss(&self, angles: &[f64]) -> f64 {
            (self.tip(angles) - self.target).norm_squared()
        }
    }

    #[test]
    fn agrees() {
        let arm = Arm { lengths: vec![1.0, 0.7, 0.4], target: Vector2::new(0.5, 1.2) };
        crate::agree::objective::<3>(arm.miss_model(3), |q| arm.miss(&q));
    }
}

mod trilateration {
    use nalgebra::Vector3;

    #[abb::objective]
    fn misfit(position: &Vector3<f64>, #[param] beacons: &[(Vector3<f64>, f64)]) -> f64 {
        beacons.iter().map(|(at, range)| ((position - at).norm() - range).powi(2)).sum()
    }

    #[test]
    fn agrees() {
        let beacons = [(Vector3::new(0.0, 0.0, 3.0), 2.5), (Vector3::new(4.0, 0.0, 0.0), 3.0)];
        crate::agree::objective::<3>(misfit::model(&beacons), |x| misfit(&x.into(), &beacons));
    }
}

#[abb::module]
mod rotations {
    use nalgebra::{Matrix3, Vector3};

    fn about_z(angle: f64) -> Matrix3<f64> {
        let (s, c) = angle.sin_cos();
        Matrix3::new(c, -s, 0.0, s, c, 0.0, 0.0, 0.0, 1.0)
    }

    fn about_x(angle: f64) -> Matrix3<f64> {
        let (s, c) = angle.sin_cos();
        Matrix3::new(1.0, 0.0, 0.0, 0.0, c, -s, 0.0, s, c)
    }

    #[abb::objective]
    fn pointing(pan: f64, tilt: f64, #[param] star: Vector3<f64>) -> f64 {
        let axis = about_z(pan) * about_x(tilt) * Vector3::y();
        axis.cross(&star).norm_squared() - axis.dot(&star) + 0.1 * axis.z
    }

    #[test]
    fn agrees() {
        let star = Vector3::new(0.6, 0.0, 0.8);
        crate::agree::objective(pointing::model(star), |[a, b]| pointing(a, b, star));
    }
}

#[abb::module]
mod unicycle {
    #[derive(Clone, Copy)]
    struct Pose {
        x: f64,
        y: f64,
        theta: f64,
    }

    impl Pose {
        fn step(&self, speed: f64, turn: f64, dt: f64) -> Self {
            Self {
                x: self.x + speed * self.theta.cos() * dt,
                y: self.y + speed * self.theta.sin() * dt,
                theta: self.theta + turn * dt,
            }
        }
    }

    #[abb::objective]
    fn horizon(u: &[f64], #[param] start: Pose, #[param] goal: Pose) -> f64 {
        let mut pose = start;
        let mut cost = 0.0;
        for control in u.chunks(2) {
            pose = pose.step(control[0], control[1], 0.5);
            cost += (pose.x - goal.x).powi(2) + (pose.y - goal.y).powi(2) + 0.1 * control[1].powi(2);
        }
        cost
    }

    #[test]
    fn agrees() {
        let (start, goal) = (Pose { x: 0.0, y: 0.1, theta: 0.3 }, Pose { x: 1.0, y: 1.0, theta: 0.0 });
        crate::agree::objective::<4>(horizon::model(4, start, goal), |u| horizon(&u, start, goal));
    }
}

mod pid_tuning {
    struct Plant {
        lag: f64,
        dt: f64,
        steps: usize,
    }

    #[abb::module]
    impl Plant {
        const SETPOINT: f64 = 1.0;

        #[abb::objective]
        fn tracking(&self, gains: [f64; 2]) -> f64 {
            let [kp, ki] = gains;
            let (mut y, mut integral, mut cost) = (0.0, 0.0, 0.0);
            for k in 0..self.steps {
                let error = Self::SETPOINT - y;
                integral += error * self.dt;
                let u = (kp * error + ki * integral).clamp(-2.0, 2.0);
                y += (u - y) * self.dt / self.lag;
                cost += k as f64 * self.dt * error * error;
            }
            cost
        }
    }

    #[test]
    fn agrees() {
        let plant = Plant { lag: 0.8, dt: 0.1, steps: 12 };
        crate::agree::objective(plant.tracking_model(), |gains| plant.tracking(gains));
    }
}

mod clearance {
    #[abb::objective]
    fn crowding(xy: &[f64]) -> f64 {
        let n = xy.len() / 2;
        let mut nearest = f64::INFINITY;
        for i in 0..n {
            for j in (i + 1)..n {
                let distance = (xy[2 * i] - xy[2 * j]).hypot(xy[2 * i + 1] - xy[2 * j + 1]);
                if distance < nearest {
                    nearest = distance;
                }
            }
        }
        -nearest
    }

    #[test]
    fn agrees() {
        crate::agree::objective::<6>(crowding::model(6), |xy| crowding(&xy));
    }
}

mod scan_matching {
    use nalgebra::{Matrix2, Point2, Vector2};

    #[abb::objective]
    fn mismatch(x: f64, y: f64, angle: f64, #[param] pairs: &[(Point2<f64>, Point2<f64>)]) -> f64 {
        // Edited: these were one `Isometry2`, which acted on the points themselves.
        let turn = Matrix2::new(angle.cos(), -angle.sin(), angle.sin(), angle.cos());
        let shift = Vector2::new(x, y);
        let miss = |from: Vector2<f64>, to: Vector2<f64>| turn * from + shift - to;
        pairs.iter().map(|(from, to)| miss(from.coords, to.coords).norm_squared()).sum()
    }

    #[test]
    fn agrees() {
        let pairs = [([1.0, 0.0].into(), [0.9, 1.2].into()), ([0.0, 2.0].into(), [-1.0, 1.5].into())];
        crate::agree::objective(mismatch::model(&pairs), |[x, y, a]| mismatch(x, y, a, &pairs));
    }
}
